import { statSync } from 'node:fs';
import path from 'node:path';
import { OptionError } from '../errors';
import type { EncoderId } from '../learn/features/embedding';
import { fetchFile, readCached, sha256Of, writeCached, type Tell } from './files';
import { Network } from './network';
import { requireRuntime } from './runtime';

export const TOKENIZER_FILE = 'tokenizer.json';
/** The first that an encoder has is taken. */
const MODEL_FILES = ['onnx/model_quantized.onnx', 'onnx/model.onnx', 'model_quantized.onnx', 'model.onnx'];
const HUB_NAME = /^\w[\w.-]*\/\w[\w.-]*$/;

/** Wang and others, "MiniLM", 2020, as tuned by Sentence Transformers and converted by Xenova. Apache 2.0. */
export const USUAL_ENCODER: EncoderId = {
  name: 'Xenova/all-MiniLM-L6-v2',
  modelFile: MODEL_FILES[0],
  modelSha256: 'afdb6f1a0e45b715d0bb9b11772f032c399babd23bfc31fed1c170afc848bdb1',
  tokenizerSha256: 'da0e79933b9ed51798a3ae27893d3c5fa4a201126cef75586296df9b4d2c62a0',
  width: 384,
};

/** Fetches an encoder, tries it, and puts its files into the cache. */
async function identify(name: string, tell: Tell): Promise<EncoderId> {
  requireRuntime();
  const tokenizer = await fetchFile(name, TOKENIZER_FILE, tell);
  for (const modelFile of tokenizer ? MODEL_FILES : []) {
    const model = await fetchFile(name, modelFile, tell);
    if (!model) continue;
    const { length: width } = await (await Network.load(name, model, tokenizer!)).vectorOf('');
    const id = { name, modelFile, modelSha256: sha256Of(model), tokenizerSha256: sha256Of(tokenizer!), width };
    await writeCached(id.modelSha256, model, tell);
    await writeCached(id.tokenizerSha256, tokenizer!, tell);
    return id;
  }
  throw new OptionError(
    `${name} is missing, or lacks ${TOKENIZER_FILE} or a model in ONNX such as ${MODEL_FILES[1]}. ` +
      `Give --embeddings a sentence encoder like ${USUAL_ENCODER.name}.`,
  );
}

/** The encoder that a value of --embeddings stands for. A name on the hub keeps the files that it first had. */
export async function chooseEncoder(given: string | undefined, tell: Tell): Promise<EncoderId | undefined> {
  if (given === undefined || given === 'off') return undefined;
  if (given === 'on' || given === USUAL_ENCODER.name) return USUAL_ENCODER;
  if (statSync(given, { throwIfNoEntry: false })?.isDirectory()) return identify(path.resolve(given), tell);
  if (!HUB_NAME.test(given)) {
    throw new OptionError(
      `--embeddings must be on, off, a folder or a name on Hugging Face such as ${USUAL_ENCODER.name}, not "${given}"`,
    );
  }
  const record = `${given.replace('/', '--')}.json`;
  const known = await readCached(record);
  if (known) return JSON.parse(known.toString()) as EncoderId;
  const id = await identify(given, tell);
  await writeCached(record, Buffer.from(JSON.stringify(id)), tell);
  return id;
}
