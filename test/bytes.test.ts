import fc from 'fast-check';
import { ByteReader, ByteWriter } from '../src/bytes';

test('numbers of up to 53 bits and bytes come back as they were written, while the buffer grows', () => {
  const item = fc.tuple(fc.oneof(fc.nat(300), fc.maxSafeNat(), fc.integer({ min: 2 ** 31 - 2, max: 2 ** 32 + 2 })), fc.uint8Array({ maxLength: 100, size: 'max' }));
  fc.assert(fc.property(fc.array(item), (items) => {
    const writer = new ByteWriter(1);
    for (const [number, bytes] of items) {
      writer.varint(number);
      writer.bytes(bytes);
    }
    const reader = new ByteReader(writer.written());
    expect(items.map(([, { length }]) => [reader.varint(), Uint8Array.from(reader.buffer.subarray(reader.at, (reader.at += length)))])).toEqual(items);
    expect(reader.at).toBe(writer.length);
  }));
});
