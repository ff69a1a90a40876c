import fc from 'fast-check';
import { AnswerReader } from '../../../../src/runtime/kafka/client/connection/socket';

test('the bytes of a socket are passed on whole and in order, and a large answer in one piece', () => {
  const size = fc.oneof(fc.nat(20), fc.integer({ min: 65_000, max: 200_000 }));
  const reads = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 70_000 })), {
    minLength: 1,
  });
  fc.assert(
    fc.property(fc.array(size, { maxLength: 6 }), reads, (sizes, lengths) => {
      const answers = sizes.map((bytes, i) => Buffer.alloc(4 + bytes, `answer ${i}`));
      for (const answer of answers) answer.writeUInt32BE(answer.length - 4);
      const stream = Buffer.concat(answers);
      const pieces: Buffer[] = [];
      const reader = new AnswerReader((piece) => pieces.push(piece));
      for (let at = 0, read = 0; at < stream.length; read++) {
        const length = stream.copy(reader.buffer(), 0, at, at + (lengths[read] ?? 50_000));
        at += length;
        reader.callback(length);
      }
      expect(Buffer.concat(pieces).equals(stream)).toBe(true);
      const large = answers.filter(({ length }) => length > 70_000);
      expect(large.filter((answer) => !pieces.some((piece) => piece.equals(answer)))).toHaveLength(0);
    }),
  );
});
