import fc from 'fast-check';
import { ByteReader, ByteWriter } from '../src/binary/bytes';
import { Views } from '../src/binary/views';

test('numbers of up to 53 bits and bytes come back as they were written, while the buffer grows', () => {
  const item = fc.tuple(
    fc.oneof(fc.nat(300), fc.maxSafeNat(), fc.integer({ min: 2 ** 31 - 2, max: 2 ** 32 + 2 })),
    fc.uint8Array({ maxLength: 100, size: 'max' }),
  );
  fc.assert(
    fc.property(fc.array(item), (items) => {
      const writer = new ByteWriter(1);
      for (const [number, bytes] of items) {
        writer.varint(number);
        writer.bytes(bytes);
      }
      const reader = new ByteReader(writer.written());
      expect(items.map(([, { length }]) => [reader.varint(), Uint8Array.from(reader.take(length))])).toEqual(items);
      expect(reader.at).toBe(writer.length);
    }),
  );
});

test('texts and arrays of numbers are written as they are one by one', () => {
  const text = fc.oneof(
    fc.string({ maxLength: 60, size: 'max' }),
    fc.string({ unit: 'binary' }),
    fc.tuple(fc.string(), fc.string({ unit: 'binary' })).map((parts) => parts.join('')),
  );
  fc.assert(
    fc.property(text, fc.int32Array(), (string, numbers) => {
      const fast = new ByteWriter(1);
      const plain = new ByteWriter(1);
      expect(fast.text(string)).toBe(Buffer.byteLength(string));
      fast.varints(numbers, 1);
      plain.bytes(Buffer.from(string));
      for (const number of numbers.subarray(1)) plain.varint(number >>> 0);
      expect(fast.written()).toEqual(plain.written());
    }),
  );
});

test('a view is what subarray gives, also past the end and as the array changes', () => {
  const memory = Buffer.from(Array.from({ length: 60 }, (_, i) => i));
  const arrays = [memory, memory.subarray(7, 30), memory.subarray(5, 5), Buffer.from('another')];
  const views = new Views();
  fc.assert(
    fc.property(fc.constantFrom(...arrays), fc.nat(70), fc.nat(70), (array, start, end) => {
      const view = views.of(array, start, end);
      expect(view).toEqual(array.subarray(start, end));
      expect(view.buffer).toBe(array.buffer);
    }),
  );
});
