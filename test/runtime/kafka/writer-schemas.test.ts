import { Type } from 'avsc';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { avroReader } from '../../../src/formats/records/avro';
import { framingOf } from '../../../src/runtime/kafka/schemas/framing';
import { protobufReader } from '../../../src/runtime/kafka/schemas/protobuf';

const record = (name: string, fields: object[], namespace?: string) => ({ type: 'record', name, namespace, fields });
const avro = (schema: unknown, value: unknown) => Type.forSchema(schema as Type).toBuffer(value);

describe('Avro', () => {
  test('a long of any size is read, as its digits where a number cannot hold it', () => {
    const read = avroReader(JSON.stringify(record('R', [{ name: 'id', type: 'long' }])), []);
    fc.assert(
      fc.property(fc.oneof(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(-999n, 999n)), (id) => {
        const bytes: number[] = [];
        let rest = BigInt.asUintN(64, (id << 1n) ^ (id >> 63n));
        for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
        const expected = Number.isSafeInteger(Number(id)) ? Number(id) : String(id);
        expect(read(Buffer.from([...bytes, Number(rest)]))).toEqual({ id: expected });
      }),
    );
  });

  test('unions give their value alone: at the top, of several kinds, and in lists', () => {
    const kinds = ['null', 'int', 'long', 'string', { type: 'enum', name: 'Queue', symbols: ['billing'] }];
    const schema = [
      record('Opened', [{ name: 'id', type: 'int' }]),
      record('Ticket', [
        { name: 'label', type: kinds },
        { name: 'unwrap', type: { type: 'array', items: ['int', 'long', 'Opened'] } },
      ]),
    ];
    const bytes = avro(schema, {
      Ticket: { label: { Queue: 'billing' }, unwrap: [{ long: 2 }, { Opened: { id: 3 } }] },
    });
    expect(avroReader(JSON.stringify(schema), [])(bytes)).toEqual({ label: 'billing', unwrap: [2, { id: 3 }] });
  });

  test('a hyphen in a name, a default for a later branch, an unknown logical type and a reference are no obstacle', () => {
    const author = record('Author', [{ name: 'full-name', type: 'string' }], 'my-shop.v1');
    const fields = [
      { name: 'text', type: ['null', { type: 'string', logicalType: 'markdown' }], default: 'none' },
      { name: 'author', type: 'Author' },
      { name: 'editor', type: ['null', 'my-shop.v1.Author'] },
    ];
    const read = avroReader(JSON.stringify(record('Post', fields, 'my-shop.v1')), [JSON.stringify(author)]);
    const bytes = Buffer.concat([Buffer.of(2), avro('string', 'fine'), avro('string', 'A'), Buffer.of(0)]);
    expect(read(bytes)).toEqual({ text: 'fine', author: { full_name: 'A' }, editor: null });
  });
});

describe('Protobuf', () => {
  const shared = 'syntax = "proto3"; package shop; enum Queue { BILLING = 0; RETURNS = 1; }';
  const schema = `
    syntax = "proto3";
    package shop;
    import "shared.proto";
    import "google/protobuf/wrappers.proto";
    import "confluent/type/decimal.proto";
    enum Level { LOW = 0; }
    extend google.protobuf.FieldOptions { string owner = 5000; }
    service Desk { rpc Open(other.Request) returns (Customer); }
    message Customer { string name = 1; }
    message Batch {
      message Note { string text = 1; }
      message Ticket {
        google.protobuf.StringValue body_text = 1;
        Queue queue = 2;
        optional Queue second_queue = 3;
        uint64 id = 4 [(confluent.field_meta) = /* } */ { params: [ { key: "connect.type", value: "}\\"" }, < key: '{' > ] }];
        option (confluent.message_meta) = { tags: [], params: [{ key: "a" }] };
        oneof amount { other.Money price = 5; int32 points = 6; }
        map<string, Queue> history = 7;
        repeated Note notes = 8;
      }
    }`;
  const read = protobufReader(schema, [shared]);
  const bytesOf = (write: (out: protobuf.Writer) => protobuf.Writer) =>
    Buffer.from(write(protobuf.Writer.create()).finish());
  const text = (field: number, value: string) => bytesOf((out) => out.uint32(8 * field + 2).string(value));
  const part = (field: number, value: Buffer) => bytesOf((out) => out.uint32(8 * field + 2).bytes(value));
  const toTicket = Buffer.of(4, 2, 2);

  test('the first bytes choose the message, also a nested one', () => {
    expect(read(Buffer.concat([Buffer.of(0), text(1, 'A')]))).toEqual({ name: 'A' });
    expect(read(Buffer.concat([Buffer.of(4, 2, 0), text(1, 'B')]))).toEqual({ text: 'B' });
    expect(() => read(Buffer.of(2, 8))).toThrow('a message that the schema lacks');
  });

  test('an enum is its name, also the one that is not on the wire, and a field of an unknown type is passed over', () => {
    const fields = [
      part(1, text(1, 'fine')),
      bytesOf((out) => out.uint32(8 * 4).uint64('18446744073709551615' as never)),
      part(5, text(1, 'anything')),
      part(7, Buffer.concat([text(1, 'may'), Buffer.of(16, 1)])),
      part(8, text(1, 'called')),
    ];
    expect(read(Buffer.concat([toTicket, ...fields]))).toEqual({
      body_text: 'fine',
      queue: 'BILLING',
      second_queue: null,
      id: '18446744073709551615',
      points: null,
      history: { may: 'RETURNS' },
      notes: [{ text: 'called' }],
    });
  });

  test('any bytes give a record or an error', () => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 30 }), (bytes) => {
        let outcome: unknown;
        try {
          outcome = read(Buffer.concat([toTicket, bytes]));
        } catch (error) {
          outcome = { queue: (error as Error).message };
        }
        expect(outcome).toHaveProperty('queue');
      }),
    );
  });
});

describe('the id of a schema', () => {
  const body = Buffer.from('data');
  const guid = '00112233-4455-6677-8899-aabbccddeeff';
  const guidBytes = Buffer.from(`01${guid.replaceAll('-', '')}`, 'hex');
  const framing = (value: Buffer, headers: Record<string, Buffer> = {}) =>
    framingOf({ key: null, value, headers: new Map(Object.entries(headers)) }, 'value');

  test.each<[string, Buffer, Record<string, Buffer>, object | undefined]>([
    ['none', Buffer.from('{"a": 1}'), {}, undefined],
    ['five bytes', Buffer.concat([Buffer.of(0, 0, 0, 1, 2), body]), {}, { id: 258, body }],
    ['a GUID', Buffer.concat([guidBytes, body]), {}, { id: guid, body }],
    ['an id in a header', body, { __value_schema_id: Buffer.of(0, 0, 0, 0, 7) }, { id: 7, body }],
    [
      "a GUID and a Protobuf message's path in a header",
      body,
      { __value_schema_id: Buffer.concat([guidBytes, Buffer.of(2, 2)]) },
      { id: guid, body: Buffer.concat([Buffer.of(2, 2), body]) },
    ],
    ["Apicurio's nine bytes", Buffer.concat([Buffer.alloc(8), Buffer.of(9), body]), {}, { apicurioId: '9', body }],
    [
      "Apicurio's header",
      body,
      { 'apicurio.value.globalId': Buffer.of(0, 0, 0, 0, 0, 0, 0, 9) },
      { apicurioId: '9', body },
    ],
  ])('%s', (_, value, headers, expected) => expect(framing(value, headers)).toEqual(expected));
});
