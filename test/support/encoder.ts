// Sentence encoders for tests: the real one if it is installed, and a tiny one that is made here.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Writer } from 'protobufjs';
import { cacheFolder } from '../../src/embeddings/cache';
import { USUAL_ENCODER } from '../../src/embeddings/choice';
import { hasRuntime } from '../../src/embeddings/runtime';
import { scratch } from './cli';
import { seededRandom } from './random';
import { describeIf } from './shared';

/** No test fetches it. */
export const HAS_ENCODER = hasRuntime() && existsSync(path.join(cacheFolder(), 'models', USUAL_ENCODER.modelSha256));

export const describeEmbeddings = (name: string, body: () => void) =>
  describeIf(HAS_ENCODER, 'it needs "chistream install-embeddings"', name, body);

export const TINY_WIDTH = 8;
const LETTERS = [...'abcdefghijklmnopqrstuvwxyz'];
const TOKENS = ['[UNK]', ...LETTERS, ...LETTERS.map((letter) => `##${letter}`)];

type Field = [number: number, value: number | string | Uint8Array];

function message(...fields: Field[]) {
  const writer = Writer.create();
  for (const [number, value] of fields) {
    if (typeof value === 'number') writer.uint32(number << 3).uint32(value);
    else writer.uint32((number << 3) | 2).bytes(Buffer.from(value));
  }
  return writer.finish();
}

/** A network in ONNX that looks each token up in a table of random numbers. The numbers of the fields are onnx.proto's. */
function tinyNetwork(seed: number) {
  const FLOAT = 1;
  const INT64 = 7;
  const table = Float32Array.from({ length: TOKENS.length * TINY_WIDTH }, seededRandom(seed)).map((x) => x - 0.5);
  const tensorNamed = (name: string, type: number) => message([1, name], [2, message([1, message([1, type])])]);
  const graph = message(
    [1, message([1, 'table'], [1, 'input_ids'], [2, 'vectors'], [4, 'Gather'])],
    [2, 'tiny'],
    [5, message([1, TOKENS.length], [1, TINY_WIDTH], [2, FLOAT], [8, 'table'], [9, new Uint8Array(table.buffer)])],
    [11, tensorNamed('input_ids', INT64)],
    [12, tensorNamed('vectors', FLOAT)],
  );
  return message([1, 8], [7, graph], [8, message([2, 13])]);
}

const TOKENIZER = {
  added_tokens: [],
  normalizer: { type: 'Lowercase' },
  pre_tokenizer: { type: 'BertPreTokenizer' },
  post_processor: null,
  decoder: null,
  model: {
    type: 'WordPiece',
    unk_token: TOKENS[0],
    continuing_subword_prefix: '##',
    vocab: Object.fromEntries(TOKENS.map((token, id) => [token, id])),
  },
};

/** The folder of an encoder that takes no time to speak of. It knows a text by its letters. */
export function tinyEncoder(seed = 1, folder = scratch()) {
  mkdirSync(path.join(folder, 'onnx'), { recursive: true });
  writeFileSync(path.join(folder, 'onnx/model.onnx'), tinyNetwork(seed));
  writeFileSync(path.join(folder, 'tokenizer.json'), JSON.stringify(TOKENIZER));
  return folder;
}
