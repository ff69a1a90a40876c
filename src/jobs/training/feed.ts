import { planForService } from '../../config/memory-plan';
import type { PipelineSettings } from '../../config/pipeline-settings';
import type { TrainerOptions } from '../../config/trainer-options';
import { embed } from '../../embeddings/encoder';
import type { Labelled } from '../../formats/review';
import type { Say } from '../../ops/say';
import { Driver } from '../../runtime/embedded/driver';
import type { ExampleBatch } from '../../learn/examples/batch';
import { exampleMaker } from '../../learn/examples/maker';
import { trainDefinition } from '../../stages/train/definition';
import type { TrainStage } from '../../stages/train/stage';
import type { TrainerHost } from '../../stages/train/trainer';
import { countedNamesOf } from '../../text/label-sets';

export interface TrainerSetup {
  settings: PipelineSettings;
  options: TrainerOptions;
  host: TrainerHost;
  say: Say;
  /** For the examples and the files of the fits. It is made only if they need it. */
  stateDir: string;
}

/** Opens a trainer that stands alone, for as long as `work` takes. */
export async function withTrainer<T>(
  { settings, options, host, say, stateDir }: TrainerSetup,
  work: (trainer: TrainStage, driver: Driver) => Promise<T>,
): Promise<T> {
  const driver = new Driver({ settings, plan: planForService(options.memoryMb), say, stateDir });
  try {
    return await work(await driver.add(trainDefinition(options, host)), driver);
  } finally {
    await driver.close();
  }
}

/** Returns the function that makes examples outside a pipeline, with their embeddings if the settings have those. */
export function embeddingExampleMaker(settings: PipelineSettings): (reviews: Labelled[]) => Promise<ExampleBatch> {
  const makeExamples = exampleMaker(settings);
  return async (reviews) => ({
    ...makeExamples(reviews),
    embeddings: await embed(
      settings,
      reviews.map(({ texts }) => texts),
    ),
  });
}

/** Gives the driver's trainer these reviews, without counting their terms. Returns the reviews of each category. */
export async function feedTrainer(
  driver: Driver,
  batches: AsyncIterable<Labelled[]>,
  settings: PipelineSettings,
): Promise<Map<string, number>> {
  const makeExamples = embeddingExampleMaker(settings);
  const sizes = new Map<string, number>();
  for await (const reviews of batches) {
    for (const name of reviews.flatMap(({ category }) => countedNamesOf(category))) {
      sizes.set(name, (sizes.get(name) ?? 0) + 1);
    }
    await driver.send('vectors', [await makeExamples(reviews)]);
  }
  return sizes;
}
