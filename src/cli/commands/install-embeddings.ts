import { installEmbeddings } from '../../jobs/embeddings';
import { defineCommand } from '../command';

export const command = defineCommand({
  summary:
    'Install the runtime that --embeddings needs, and fetch an encoder: the usual one, a name on Hugging Face or a folder.',
  operands: '[MODEL]',
  example: 'chistream install-embeddings Xenova/all-MiniLM-L6-v2',
  options: {},
  run: ([model = 'on']) => installEmbeddings(model),
});
