import { compactDefinition } from './compact/definition';
import { countLayout } from './count/definition';
import type { StageLayout } from './definition';
import { tokenizeLayout } from './tokenize/definition';
import { trainLayout } from './train/definition';

/** Every stage, in the order in which records flow through them. */
export const STAGES: StageLayout[] = [tokenizeLayout, countLayout, compactDefinition, trainLayout];

/** The stage that reads the input. */
export const FIRST_STAGE = STAGES.find(({ input }) => input === 'reviews')!;

/** The stage that publishes the models. */
export const TRAINER: StageLayout = trainLayout;
