import protobuf from 'protobufjs';
import descriptor from 'protobufjs/ext/descriptor';
import { ByteReader } from '../../../binary/bytes';
import { variableDecimalOf } from '../../../formats/records/declared-types';

const BASE64 = /^[A-Za-z\d+/]+={0,2}$/;
const WELL_KNOWN = ['any', 'duration', 'empty', 'field_mask', 'struct', 'timestamp', 'wrappers'];
const WRAPPER = /^\.google\.protobuf\.(Double|Float|U?Int(32|64)|Bool|String|Bytes)Value$/;

type Message = Record<string, unknown>;

/** The registry knows these without a reference, and Kafka Connect writes its dates and decimals with them. */
const BUILT_IN = [
  `syntax = "proto3"; package google.type;
   message Date { int32 year = 1; int32 month = 2; int32 day = 3; }
   message TimeOfDay { int32 hours = 1; int32 minutes = 2; int32 seconds = 3; int32 nanos = 4; }
   message Decimal { string value = 1; }`,
  `syntax = "proto3"; package confluent.type;
   message Decimal { bytes value = 1; uint32 precision = 2; int32 scale = 3; }`,
];

const padded = (numbers: unknown[]): string[] => numbers.map((number) => String(number).padStart(2, '0'));

/** By the full name of a message that stands for one value. */
const VALUES = new Map<string, (message: Message) => unknown>([
  ['.google.protobuf.Timestamp', (time) => new Date(1000 * Number(time.seconds) + Number(time.nanos) / 1e6).toJSON()],
  ['.google.type.Date', ({ year, month, day }) => padded([year, month, day]).join('-')],
  ['.google.type.TimeOfDay', ({ hours, minutes, seconds }) => padded([hours, minutes, seconds]).join(':')],
  ['.google.type.Decimal', ({ value }) => String(value).replace(/(\.\d*[1-9])0+$|\.0+$/, '$1')],
  ['.confluent.type.Decimal', variableDecimalOf],
]);

interface FileDescriptor {
  package: string;
  syntax: string;
  messageType: object[];
  enumType: object[];
}

/** What the extension for descriptors adds to a class. */
interface Describable {
  fromDescriptor(descriptor: object, edition: string): protobuf.ReflectionObject;
}

/** Comments, texts in quotes, words, and any other sign. */
const TOKEN = /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[\w.]+|\s+|[^]/g;

/**
 * Empties the options whose values are messages. No such option bears on the data, and protobufjs parses only some of
 * the forms that they may have.
 */
function withoutMessageOptions(schema: string): string {
  let kept = '';
  let previous = '';
  let depth = 0;
  for (const [token] of schema.matchAll(TOKEN)) {
    if (depth > 0) {
      if (token === '{') depth++;
      if (token === '}') depth--;
    } else if (token === '{' && previous === '=') {
      depth = 1;
      kept += '0';
    } else {
      kept += token;
    }
    if (!/^(\s|\/[/*])/.test(token)) previous = token;
  }
  return kept;
}

/** A schema is the text of a .proto file or, from some clients, its compiled descriptor in base64. */
function parseFile(schema: string): protobuf.Root {
  if (!BASE64.test(schema)) return protobuf.parse(withoutMessageOptions(schema), { keepCase: true }).root;
  const file = descriptor.FileDescriptorProto.decode(Buffer.from(schema, 'base64')) as unknown as FileDescriptor;
  // Root.fromDescriptor would refuse a file whose imports are not there yet.
  const root = new protobuf.Root();
  const namespace = file.package ? root.define(file.package) : root;
  const edition = file.syntax === 'proto3' ? 'proto3' : 'proto2';
  for (const message of file.messageType) {
    namespace.add((protobuf.Type as unknown as Describable).fromDescriptor(message, edition));
  }
  for (const values of file.enumType) {
    namespace.add((protobuf.Enum as unknown as Describable).fromDescriptor(values, edition));
  }
  return root;
}

/** The messages that are declared directly in a file or a message, in their order. */
function messagesIn({ nestedArray }: protobuf.NamespaceBase): protobuf.Type[] {
  return nestedArray.flatMap((nested) => {
    if (nested instanceof protobuf.Type) return [nested];
    return nested instanceof protobuf.Namespace ? messagesIn(nested) : [];
  });
}

function addMissing(target: protobuf.NamespaceBase, source: protobuf.NamespaceBase): void {
  for (const nested of [...source.nestedArray]) {
    const existing = target.get(nested.name);
    if (!existing) target.add(nested);
    else if (nested.constructor === protobuf.Namespace) addMissing(existing as protobuf.Namespace, nested);
  }
}

/**
 * Drops services, extensions, and fields whose type is in a file that the registry does not have. Their bytes are then
 * skipped, like those of any field that the schema lacks.
 */
function dropUnneeded(namespace: protobuf.NamespaceBase): void {
  for (const nested of [...namespace.nestedArray]) {
    if (nested instanceof protobuf.Service || nested instanceof protobuf.Field) namespace.remove(nested);
    else if (nested instanceof protobuf.Namespace) dropUnneeded(nested);
  }
  if (!(namespace instanceof protobuf.Type)) return;
  for (const field of [...namespace.fieldsArray]) {
    if (field.type in protobuf.types.basic || namespace.lookup(field.type, [protobuf.Type, protobuf.Enum])) continue;
    field.partOf?.remove(field);
    namespace.remove(field);
  }
}

function plainValue(value: unknown, { resolvedType }: protobuf.Field): unknown {
  if (resolvedType instanceof protobuf.Enum) return resolvedType.valuesById[value as number] ?? value;
  if (resolvedType instanceof protobuf.Type) return plainMessage(value as Message, resolvedType);
  // A 64-bit integer is an object that knows its digits.
  return typeof value === 'object' && !ArrayBuffer.isView(value) ? String(value) : value;
}

/** An enum becomes its name. A field that is not on the wire because it has its type's default gets that value. */
function plainMessage(message: Message, type: protobuf.Type): unknown {
  const entries = type.fieldsArray.map((field): [string, unknown] => {
    const value = message[field.name];
    const plain = (item: unknown): unknown => plainValue(item, field);
    if (field.repeated) return [field.name, (value as unknown[]).map(plain)];
    if (field.map) {
      return [
        field.name,
        Object.fromEntries(Object.entries(value as Message).map(([key, item]) => [key, plain(item)])),
      ];
    }
    const canBeUnset = field.hasPresence || field.resolvedType instanceof protobuf.Type;
    return [field.name, canBeUnset && !Object.hasOwn(message, field.name) ? null : plain(value)];
  });
  const fields = Object.fromEntries(entries);
  if (WRAPPER.test(type.fullName)) return fields.value ?? message.value;
  return VALUES.get(type.fullName)?.(fields) ?? fields;
}

/**
 * Returns the function that reads the bodies of a schema. A body begins with the path to its message within the file: a
 * count and that many indexes, as zigzag varints. A count of 0 stands for the first message.
 */
export function protobufReader(schema: string, references: string[]): (body: Buffer) => unknown {
  const root = parseFile(schema);
  const ownMessages = messagesIn(root);
  for (const reference of [...references, ...BUILT_IN]) addMissing(root, parseFile(reference));
  for (const name of WELL_KNOWN) {
    addMissing(root, protobuf.Root.fromJSON(protobuf.common.get(`google/protobuf/${name}.proto`)!));
  }
  dropUnneeded(root);
  root.resolveAll();
  return (body) => {
    const reader = new ByteReader(body);
    const count = reader.varint() / 2;
    let type: protobuf.Type | undefined = ownMessages[count > 0 ? reader.varint() / 2 : 0];
    for (let level = 1; type && level < count; level++) type = messagesIn(type)[reader.varint() / 2];
    if (!type || body.length === 0) throw new Error('it names a message that the schema lacks');
    return plainMessage(type.decode(body.subarray(reader.at)) as unknown as Message, type);
  };
}
