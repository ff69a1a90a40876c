import type { Classifier } from './classifier';
import { LinearClassifier, type LinearState } from '../linear/classifier';
import { TreeClassifier, type TreeState } from '../tree/classifier';

export type ClassifierState = LinearState | TreeState;

export function restoreClassifier(state: ClassifierState): Classifier<ClassifierState> {
  return state.kind === 'tree' ? new TreeClassifier(state) : LinearClassifier.restore(state);
}
