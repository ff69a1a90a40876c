import { ByteReader, ByteWriter } from './bytes';

/**
 * Stores plain data with typed arrays: the byte length of a JSON text, the text, then the arrays. In the text each
 * array stands as {"$": [type, length]}. Int32Arrays are varints of their unsigned values, and the others
 * little-endian.
 */
const ARRAYS = { Int8Array, Uint8Array, Uint16Array, Int32Array, Float32Array, Float64Array };
type Packable = InstanceType<(typeof ARRAYS)[keyof typeof ARRAYS]>;

const isVarints = (array: Packable): array is Int32Array<ArrayBuffer> => array[Symbol.toStringTag] === 'Int32Array';
const mostBytesOf = (array: Packable): number => (isVarints(array) ? 5 * array.length : array.byteLength);

export function pack(value: unknown): Buffer {
  const arrays: Packable[] = [];
  const json = JSON.stringify(value, (_, item: unknown) => {
    if (!ArrayBuffer.isView(item)) return item;
    const array = item as Packable;
    arrays.push(array);
    return { $: [array[Symbol.toStringTag], array.length] };
  });
  const text = Buffer.from(json);
  // Growing step by step would copy a large value many times. Room that stays unused takes no memory.
  const writer = new ByteWriter(arrays.reduce((sum, array) => sum + mostBytesOf(array), text.length + 8));
  writer.varint(text.length);
  writer.bytes(text);
  for (const array of arrays) {
    if (isVarints(array)) writer.varints(array);
    else writer.bytes(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  }
  return writer.written();
}

/** Puts the arrays in their places, in the order of the text. A reviver would be called for each of 100,000 terms. */
function withArrays(value: unknown, reader: ByteReader): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const item = value as Record<string, unknown> & { $?: [keyof typeof ARRAYS, number] };
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) if (typeof value[i] === 'object') value[i] = withArrays(value[i], reader);
    return value;
  }
  if (!item.$) {
    for (const key of Object.keys(item)) item[key] = withArrays(item[key], reader);
    return item;
  }
  const [type, size] = item.$;
  const array = new ARRAYS[type](size);
  if (type === 'Int32Array') reader.varints(array as Int32Array);
  else new Uint8Array(array.buffer).set(reader.take(array.byteLength));
  return array;
}

export function unpack<T>(bytes: Uint8Array): T {
  const reader = new ByteReader(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  return withArrays(JSON.parse(reader.take(reader.varint()).toString()), reader) as T;
}
