import { refuseUnusedTimeFlags } from '../config/filter';
import { InputMonitor } from '../runtime/input-monitor';
import { fieldWeightsFrom, readOptionsFrom, surroundingsFrom } from '../config/input';
import type { gridOptions } from '../config/jobs';
import { keptTextsMb } from '../config/memory-plan';
import type { Values } from '../config/option';
import { localSettingsFrom } from '../config/settings';
import { trainerOptionsFrom, withDefaultAxes } from '../config/training';
import { EMBEDDED_AT_ONCE } from '../embeddings/encoder';
import { listFiles } from '../formats/input/listing/files';
import type { GridResult } from '../learn/training/grid-result';
import { Progress } from '../ops/progress';
import { prepareEncoder, withEncoder } from './embeddings';
import { checkReadable, readReviews } from './reading';
import { Results } from './results';
import { FolderTexts, keepingTexts } from './texts/keeping';
import { feedTrainer, withTrainer } from './training/feed';
import { finishTraining } from './training/finish';
import { commandHost } from './training/host';

/** Compares the points of a grid on one reading of the files, and writes the best one's model into a run folder. */
export async function searchGrid(paths: string[], values: Values<typeof gridOptions>): Promise<GridResult> {
  const { test: testFile } = values;
  listFiles(testFile ? [...paths, testFile] : paths);
  const readOptions = { ...readOptionsFrom(values), ...surroundingsFrom(values), hashesTexts: testFile !== undefined };
  refuseUnusedTimeFlags(readOptions, readOptions);
  if (testFile) await checkReadable(testFile, readOptions);
  const options = trainerOptionsFrom(withDefaultAxes(values), fieldWeightsFrom(values), values.memory);
  const settings = localSettingsFrom(await withEncoder(values), readOptionsFrom(values));
  await prepareEncoder(settings);
  const progress = new Progress();
  const monitor = new InputMonitor();
  const setup = {
    settings,
    options,
    host: commandHost(values, progress),
    say: (sentence: string) => progress.say(sentence),
  };
  return Results.write(values.out, (results, stateDir) =>
    withTrainer({ ...setup, stateDir }, async (trainer, driver) => {
      const texts = FolderTexts.within(values.keepTexts ?? keptTextsMb(values.memory), settings);
      const batches = readReviews(paths, keepingTexts({ read: readOptions, monitor }, texts), {
        onRejected: (rejections) => results.addRejections(rejections),
        monitor,
        mostRecords: settings.encoder && EMBEDDED_AT_ONCE,
      });
      const sizes = await feedTrainer(driver, batches, settings);
      results.setFilter(readOptions.where, monitor.records);
      texts?.write(results, { reviews: monitor.records.applied });
      const finishing = { testFile, readOptions, progress, training: monitor, asGrid: true };
      const report = await finishTraining(trainer, results, finishing);
      results.folder.writeGrid(report.grid!);
      results.finish(sizes, report);
      return report.grid!;
    }),
  );
}
