import { loadBlocks } from '../linear/vector-buffers';
import { RoutineHost, type AnyRoutine } from './routine';
import { findComponents, growSampleTree } from './sample-fits';
import { listColumns, takeSamples, listLabels } from './samples';
import { scatterRows } from './scatter';
import { MemoryScratch, type Scratch } from './scratch';
import { sketchTerms } from './sketch';
import { solveClasses } from '../linear/solve';
import { countCells } from './cell-counts';
import { classifyRows, sumColumns, testValues } from './statistics';
import { rankFrequencies, spillFrequencies } from './term-frequencies';
import { Workers } from './workers';

/** All that a worker can be asked to run. */
export const ROUTINES: AnyRoutine[] = [
  takeSamples,
  spillFrequencies,
  rankFrequencies,
  sketchTerms,
  listLabels,
  listColumns,
  scatterRows,
  countCells,
  testValues,
  sumColumns,
  findComponents,
  growSampleTree,
  loadBlocks,
  solveClasses,
  classifyRows,
];

/** One worker, on the calling thread. */
export function localWorkers(scratch: Scratch = new MemoryScratch()): Workers {
  return new Workers([new RoutineHost(ROUTINES, scratch)], scratch);
}
