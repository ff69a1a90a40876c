import { describeCombination, drawCombination } from './draw';
import { drawHistory } from './history';
import { playOnFiles } from './on-files';
import { playOnKafka } from './on-kafka';
import { FILE_SOURCES } from './settings';

/** Runs the real product through the history of a seed, and throws where it differs from the plain model. */
export function play(seed: number, combination = drawCombination(seed)) {
  const history = drawHistory(seed, combination);
  return (FILE_SOURCES.includes(combination.source) ? playOnFiles : playOnKafka)(seed, combination, history);
}

export function describeSeed(seed: number) {
  const combination = drawCombination(seed);
  const incidents = drawHistory(seed, combination).map(({ incident }) => incident);
  return `seed ${seed} (${describeCombination(combination)}; ${incidents.slice(1).join(', ')})`;
}
