import { strictEqual } from 'node:assert';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { BIN, jsonLines, scratch, succeed } from '../support/cli';
import { Child } from '../support/process';
import { until } from '../support/wait';
import { SAMPLE } from '../web/serving';
import { checkAnswers, checkCounts, checkKeptTexts, checkModel, checkModelRows, modelIn, probesFor } from './checks';
import type { Round } from './history';
import { PlainModel } from './plain-model';
import { type Combination, pipelineFlags, textFlags, trainerFlags } from './settings';
import { writeFile } from './writers';

/** Each round is a file. An incident is what happened to the folder before: another run, or one that was killed. */
export async function playOnFiles(seed: number, combination: Combination, history: Round[]) {
  const out = scratch();
  const files = history.map(({ changes }) => writeFile(combination, changes));
  const args = [
    'run',
    ...files,
    '--out',
    out,
    ...pipelineFlags(combination),
    ...trainerFlags(combination),
    ...textFlags(combination),
  ];
  const incidents = history.map(({ incident }) => incident);
  if (incidents.includes('a reset')) await succeed(['run', SAMPLE, '--out', out, '--characters', 'off']);
  if (incidents.includes('a kill')) {
    const killed = new Child(process.execPath, [BIN, ...args]);
    await until('it reads', () => killed.output.includes(files[0]) || !killed.running);
    await killed.stop('SIGKILL');
  }
  await succeed(args);

  const plain = new PlainModel(combination);
  plain.apply(history.flatMap(({ changes }) => changes));
  checkCounts(out, plain);
  await checkKeptTexts(out, plain);
  const probes = probesFor(seed, plain);
  if (combination.training === 'off') {
    strictEqual(existsSync(path.join(out, 'model.bin')), false, 'the folder has a model');
  } else {
    const { model } = modelIn(out);
    checkModelRows(out, plain, combination);
    checkModel(model, plain, combination);
    const { stdout } = await succeed(['predict', '--model-dir', out], { input: jsonLines(probes) });
    checkAnswers(
      stdout
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
      probes,
      model,
      combination,
    );
  }

  // Both need a broker, and must say so.
  if (combination.pin === 'on') await succeed(['models', '--pin', modelIn(out).id]);
  if (combination.classify !== 'off') await succeed(['classify', '--from', 'questions', '--to', 'answers']);
}
