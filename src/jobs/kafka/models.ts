import { accessFrom, type KafkaValues } from '../../config/kafka';
import { OptionError, UsageError } from '../../errors';
import { decodeModel, modelIdOf } from '../../formats/output/model';
import { hasRemovals } from '../../formats/scope';
import { describeValidation, validationOfModel } from '../../formats/validations';
import { Deployment } from '../../runtime/kafka/deployment/deployment';
import { pinModel, recentModels } from '../../runtime/kafka/deployment/models';
import type { PublishedModel } from '../../stages/messages';

export interface ListedModel {
  id: string;
  time: number;
  setting: string;
  categories: number;
  /** Of its validation, if the topic still has that. Without validation rows there is no F1. */
  rows?: number;
  weightedF1?: number;
  /** The same in words. */
  quality?: string;
  served: boolean;
  pinned: boolean;
}

function modelWithId(models: Map<string, PublishedModel>, wanted: string): PublishedModel {
  const ids = [...models.keys()].filter((id) => wanted !== '' && id.startsWith(wanted));
  if (ids.length === 1) return models.get(ids[0])!;
  const fault = ids.length === 0 ? 'no recent model has' : 'several models have';
  throw new UsageError(`${fault} an id that begins with "${wanted}". "chistream models" lists them.`);
}

/** The recent models, newest first, after any change of the pin. */
export async function listModels(values: KafkaValues & { pin?: string; unpin: boolean }): Promise<ListedModel[]> {
  if (values.pin !== undefined && values.unpin) {
    throw new OptionError('--pin contradicts --unpin. Give one of the two.');
  }
  const deployment = await Deployment.open(accessFrom(values));
  if (values.pin !== undefined && !deployment.settings.vectors) {
    throw new UsageError('this pipeline is set up with --no-train, so it has no model to pin.');
  }
  const records = await deployment.withSession((session) => recentModels(session, deployment));
  let pinned = records.find(({ isPinned }) => isPinned);
  const newestFirst = records.filter(({ isPinned }) => !isPinned).reverse();
  const models = new Map<string, PublishedModel>();
  for (const record of pinned ? [...newestFirst, pinned] : newestFirst) {
    const id = modelIdOf(record.model);
    if (!models.has(id)) models.set(id, record);
  }
  if (values.pin !== undefined || (values.unpin && pinned)) {
    pinned = values.pin === undefined ? undefined : modelWithId(models, values.pin);
    await deployment.withSession((session) => pinModel(session, deployment, pinned));
  }

  const validations = await deployment.newest('validations');
  const served = pinned ?? newestFirst[0];
  return [...models].map(([id, { model, sequence, time }]) => {
    const { setting, categories } = decodeModel(model);
    const validation = validationOfModel(validations, { sequence, time });
    const isServed = model.equals(served.model);
    return {
      id,
      time,
      setting,
      categories: categories.length,
      rows: validation?.rows,
      weightedF1: validation?.validationRows ? validation.weightedF1 : undefined,
      quality: validation && describeValidation(validation, hasRemovals(deployment.settings.scope)),
      served: isServed,
      pinned: isServed && pinned !== undefined,
    };
  });
}
