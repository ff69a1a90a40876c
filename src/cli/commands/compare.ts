import { compareOptions } from '../../config/jobs';
import { Failure } from '../../errors';
import { describeComparison } from '../../formats/output/compare-text';
import { compareFiles } from '../../jobs/compare';
import { defineCommand } from '../command';

export const command = defineCommand({
  summary: 'Compare two top-terms files, or two sets of terms.',
  operands: '<A> <B>',
  example: 'chistream compare results/top-terms.txt published.txt --tolerance 0.001',
  options: compareOptions,
  async run([fileA, fileB], values) {
    const comparison = await compareFiles(fileA, fileB, values);
    process.stdout.write(values.json ? `${JSON.stringify(comparison)}\n` : describeComparison(comparison));
    if (comparison.kind === 'top-terms' && comparison.verdict === 'different') {
      throw new Failure(`${fileA} and ${fileB} differ.`);
    }
  },
});
