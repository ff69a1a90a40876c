import path from 'node:path';
import { InputError } from '../../errors';
import { LIMITS } from '../../limits';
import { Allowance } from './bytes/allowance';
import { kindOf } from './bytes/screening';
import type { Chunk } from './chunk';
import { filesIn, type Archive } from './containers/archive';
import { UnknownOrder } from '../records/time-survey';
import { findDateOrder } from './date-order';
import { documentSource, probe } from './documents';
import { isKnownName, quoted } from '../records/field-names';
import { fileSource } from './file-source';
import { listFiles, type InputFile } from './listing/files';
import { namingsOf, type Naming } from './listing/naming';
import { selectFiles } from './listing/selection';
import { openFile, type OpenFile } from './open-file';
import type { ReadOptions } from './options';
import type { RereadableSource, FileSource } from './source';

/** Where some files lie: on disk, or in an archive. */
interface Place {
  options: ReadOptions;
  /** How many archives are around them. */
  depth: number;
  /** Those of the archive. */
  allowance?: Allowance;
  naming?: Naming;
}

type Sources = AsyncIterable<RereadableSource>;

/** The sources of one file, or of one folder of texts. Nothing is opened before it is asked for. */
export interface SourceGroup {
  /** By its name. */
  isGzip: boolean;
  sources: Sources;
}

const allowanceFor = (file: InputFile, { allowance }: Place): Allowance =>
  allowance ?? new Allowance(file.name, file.size ?? 0);

const anew = (place: Place): Place => ({ ...place, allowance: place.allowance?.renewed() });

async function* withNotices(notices: string[], sources: Sources): Sources {
  for await (const source of sources) yield { ...source, notices: [...notices.splice(0), ...source.notices] };
}

/** In garden.zip beside kitchen.zip, a file whose own name says nothing is of the garden. */
function within(outer: Naming | undefined, naming: Naming): Naming {
  if (!outer?.hasPeers) return naming;
  return { ...naming, category: naming.category ?? outer.category, hasPeers: true };
}

/** A sheet with a category field ranks above one without, and then one whose text has a known name. */
async function rankOf(sheet: InputFile, naming: Naming, place: Place): Promise<number | InputError> {
  try {
    for await (const { description, categoryField, textFields } of sourcesOfFile(sheet, naming, anew(place))) {
      if (description !== 'empty') return 1 + Number(isKnownName(textFields[0])) + 2 * Number(Boolean(categoryField));
    }
    return 0;
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** A workbook often has notes and summaries beside its data, so only the sheets of the highest rank are read. */
async function* sourcesOfSheets(sheets: InputFile[], around: Place): Sources {
  const place: Place = { ...around, options: { ...around.options, format: 'sheet' } };
  let chosen = sheets;
  if (sheets.length > 1) {
    const namings = namingsOf(sheets);
    const ranks: (number | InputError)[] = [];
    for (const sheet of sheets) {
      const naming = namings.get(sheet)!;
      ranks.push(await rankOf(sheet, { ...naming, category: naming.category ?? place.naming!.category }, place));
    }
    const highest = Math.max(0, ...ranks.filter((rank) => typeof rank === 'number'));
    const refusal = ranks.find((rank) => rank instanceof InputError);
    if (highest === 0 && refusal) throw refusal;
    chosen = sheets.filter((_, i) => ranks[i] === highest);
  }
  const skipped = sheets.filter((sheet) => !chosen.includes(sheet)).map(({ name }) => name);
  const notices = skipped.length > 0 ? [`Skipped as sheets without such records: ${quoted(skipped, 5)}.`] : [];
  for (const [sheet, own] of namingsOf(chosen)) {
    const isNamedByFile = chosen.length === 1 && sheet.isFound;
    yield* withNotices(notices, sourcesOfFile(sheet, isNamedByFile ? place.naming! : within(place.naming, own), place));
  }
}

/** Their libraries take a while to load. */
async function openArchive(input: OpenFile, kind: 'zip' | 'tar', place: Place): Promise<Archive> {
  if (place.depth === LIMITS.archiveNesting) {
    throw new InputError(
      `${input.file.name} lies inside ${place.depth} other archives, which is the limit. Unpack it.`,
    );
  }
  if (kind === 'zip') return (await import('./containers/zip.js')).openZip(input);
  const reopen = (): Promise<OpenFile> => openFile(input.file, place.options, input.allowance.renewed());
  return (await import('./containers/tar.js')).openTar(input, reopen);
}

async function* sourcesOfArchive(input: OpenFile, kind: 'zip' | 'tar', naming: Naming, place: Place): Sources {
  const { members, close } = await openArchive(input, kind, place);
  const inside: Place = { ...place, depth: place.depth + 1, allowance: input.allowance, naming };
  try {
    const { isWorkbook, sheetsOf } = await import('./containers/workbook.js');
    yield* isWorkbook(members, input.file.name)
      ? sourcesOfSheets(
          filesIn(input.file, await sheetsOf(input, members, place.options.timeZone !== undefined)),
          inside,
        )
      : sourcesOfAll(filesIn(input.file, members), inside);
  } finally {
    await close();
  }
}

async function* sourcesOfFile(file: InputFile, naming: Naming, place: Place): Sources {
  async function* again(): AsyncIterable<Chunk> {
    for await (const source of sourcesOfFile(file, naming, anew(place))) yield* source.chunks();
  }
  const input = await openFile(file, place.options, allowanceFor(file, place));
  try {
    const kind = kindOf(input.beginning);
    if (kind === 'zip' || kind === 'tar') return yield* sourcesOfArchive(input, kind, naming, place);
    if (file.part !== undefined) throw new InputError(`${file.name} is no folder and no archive. Check the path.`);
    const source = await fileSource(input, place.options, naming).catch((error: unknown) => {
      if (error instanceof UnknownOrder && file.size !== undefined) return error;
      throw error;
    });
    if (!(source instanceof UnknownOrder)) return yield { ...source, again };
    await input.close();
    const readAs = (timeFormat: string): Sources =>
      sourcesOfFile(file, naming, { ...anew(place), options: { ...place.options, timeFormat } });
    const order = await findDateOrder(readAs('day-first'), source);
    yield* withNotices([`${file.name}: a later date shows that its dates are ${order}.`], readAs(order));
  } finally {
    await input.close();
  }
}

/** Neighbours that may be texts of one folder stay together. Any other file is alone. */
function inRuns(files: InputFile[], documents: Set<InputFile>): InputFile[][] {
  const runs: InputFile[][] = [];
  for (const file of files) {
    const last = runs.at(-1)?.[0];
    const joins =
      last && documents.has(last) && documents.has(file) && path.dirname(last.path) === path.dirname(file.path);
    if (joins) runs.at(-1)!.push(file);
    else runs.push([file]);
  }
  return runs;
}

function groupsOf(listed: InputFile[], place: Place): SourceGroup[] {
  const { options } = place;
  const { files, documents, notices } = selectFiles(listed, options);
  const namingOf = namingsOf(files);
  async function* sourcesOfRun(run: InputFile[]): Sources {
    const needsProbe = documents.has(run[0]) && options.format !== 'document';
    const first = needsProbe ? await probe(run[0], options) : { file: run[0], isText: documents.has(run[0]) };
    const runFiles = run.with(0, first.file);
    if (first.isText) {
      const open = (at: Place): FileSource =>
        documentSource(runFiles, options, namingOf.get(run[0])!, allowanceFor(run[0], at));
      return yield { ...open(place), again: () => open(anew(place)).chunks() };
    }
    for (const [i, file] of runFiles.entries()) {
      yield* sourcesOfFile(file, within(place.naming, namingOf.get(run[i])!), place);
    }
  }
  return inRuns(files, documents).map((run) => ({
    isGzip: /\.(?:gz|gzip|tgz)$/i.test(run[0].path),
    sources: withNotices(notices, sourcesOfRun(run)),
  }));
}

async function* sourcesOfAll(listed: InputFile[], place: Place): Sources {
  for (const { sources } of groupsOf(listed, place)) yield* sources;
}

/** The same as `openSources`, in groups that can be read side by side. */
export const groupSources = (paths: string[], options: ReadOptions): SourceGroup[] =>
  groupsOf(listFiles(paths), { options, depth: 0 });

/**
 * Opens files, the files in folders and archives, and `-` for standard input, one after the other. All must exist
 * before the first is read.
 */
export async function* openSources(paths: string[], options: ReadOptions): Sources {
  yield* sourcesOfAll(listFiles(paths), { options, depth: 0 });
}
