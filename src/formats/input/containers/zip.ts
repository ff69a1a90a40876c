import { isUtf8 } from 'node:buffer';
import { crc32 } from '@node-rs/crc32';
import { fromBufferPromise, getFileNameLowLevel, openPromise, type Entry, type ZipFile } from 'yauzl';
import { InputError } from '../../../errors';
import { byCodePoint } from '../../../text/order';
import { asDamage } from '../bytes/compression';
import { seekable, type OpenFile } from '../open-file';
import { checkMemberCount, type Archive, type Member } from './archive';

const FILE_TYPE_BITS = 0xf000;
const SYMBOLIC_LINK = 0xa000;

/** macOS and Linux write UTF-8 without saying so. */
function nameOf({ fileNameRaw, generalPurposeBitFlag, extraFields }: Entry): string {
  if (isUtf8(fileNameRaw)) return fileNameRaw.toString().replaceAll('\\', '/');
  return getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
}

async function* contentOf(zip: ZipFile, entry: Entry, file: string): AsyncIterable<Buffer> {
  if (!entry.canDecodeFileData()) {
    const obstacle = entry.isEncrypted() ? 'has a password' : 'is packed with another method than deflate';
    throw new InputError(`${file}/${nameOf(entry)} ${obstacle}. Unpack the archive, and give the folder.`);
  }
  try {
    let checksum = 0;
    for await (const piece of await zip.openReadStreamPromise(entry)) {
      checksum = crc32(piece as Buffer, checksum);
      yield piece;
    }
    if (checksum !== entry.crc32) throw new Error(`the checksum of ${nameOf(entry)} is wrong`);
  } catch (error) {
    throw asDamage(error, file, 'zip');
  }
}

export async function openZip(input: OpenFile): Promise<Archive> {
  const file = input.file.name;
  const bytes = await seekable(input, 'a zip archive');
  const options = { autoClose: false, decodeStrings: false };
  let zip: ZipFile | undefined;
  try {
    const opened = await (typeof bytes === 'string' ? openPromise(bytes, options) : fromBufferPromise(bytes, options));
    zip = opened;
    checkMemberCount(zip.entryCount, file);
    const members: Member[] = [];
    for await (const entry of zip.eachEntry()) {
      const name = nameOf(entry);
      const isLink = ((entry.externalFileAttributes >>> 16) & FILE_TYPE_BITS) === SYMBOLIC_LINK;
      if (name.endsWith('/') || isLink) continue;
      members.push({ name, size: entry.uncompressedSize, content: () => contentOf(opened, entry, file) });
    }
    input.allowance.check(members.reduce((sum, { size }) => sum + size, 0));
    return { members: members.sort((a, b) => byCodePoint(a.name, b.name)), close: () => opened.close() };
  } catch (error) {
    zip?.close();
    throw asDamage(error, file, 'zip');
  }
}
