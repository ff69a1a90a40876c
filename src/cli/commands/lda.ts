import { ldaOptions } from '../../config/papers';
import { fitTopicModel } from '../../jobs/papers/lda';
import { bestTerms } from '../../learn/lda/lda';
import { sayOnStderr } from '../../ops/say';
import { defineCommand } from '../command';

const PRINTED_TERMS = 5;

export const command = defineCommand({
  summary:
    'Find topics in papers, and write their vectors and topic distributions. Without files, it reads the reviews topic.',
  operands: '[FILE...]',
  example: 'chistream lda papers.csv --out lda',
  options: ldaOptions,
  async run(files, values) {
    const { model, overview, reportFile } = await fitTopicModel(files, values);
    for (const [topic, terms] of bestTerms(model, PRINTED_TERMS).entries()) {
      process.stdout.write(`${String(topic).padStart(3)}  ${terms.join(' ')}\n`);
    }
    sayOnStderr(
      `NPMI ${overview.npmi.toFixed(3)}, diversity ${overview.diversity.toFixed(2)}. The report is ${reportFile}`,
    );
  },
});
