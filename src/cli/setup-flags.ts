import type { SetupRequest } from '../runtime/kafka/setup';
import { integer, optional, toggle, type Values } from './flags';
import { kafkaFlags } from './kafka';
import { settingsFlags, settingsFrom } from './settings';

export const setupFlags = {
  ...kafkaFlags,
  ...settingsFlags,
  features: optional('N|all', 'selected features in each snapshot; give the largest number that a trainer will use', (value) => (value === 'all' ? 0 : integer(1, 100_000)(value))),
  noTrain: toggle('write no vectors, since no trainer will run'),
};

export function setupRequestFrom(flags: Values<typeof setupFlags>, given: ReadonlySet<string>): SetupRequest {
  const needs = { features: flags.features, vectors: given.has('noTrain') ? !flags.noTrain : undefined };
  return { settings: (stored, partitions) => settingsFrom(flags, given, needs, stored, partitions), replicas: flags.replicationFactor };
}
