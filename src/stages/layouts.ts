import { compactDefinition } from './compact/definition';
import { countDefinition } from './count/definition';
import type { StageLayout } from './definition';
import { tokenizeDefinition } from './tokenize/definition';
import { trainLayout } from './train/definition';

/** Every stage, in the order in which records flow through them. */
export const STAGES: StageLayout[] = [tokenizeDefinition, countDefinition, compactDefinition, trainLayout];

/** The stage that reads the input. */
export const FIRST_STAGE = STAGES.find(({ input }) => input === 'reviews')!;
