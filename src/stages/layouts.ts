import { classifyLayout } from './classify/definition';
import { compactDefinition } from './compact/definition';
import { countDefinition } from './count/definition';
import type { StageLayout } from './definition';
import { tokenizeDefinition } from './tokenize/definition';
import { trainLayout } from './train/definition';

/** Every stage, in the order in which records flow through them. */
export const STAGES: StageLayout[] = [tokenizeDefinition, countDefinition, compactDefinition, trainLayout];

/** The stage that reads the input. */
export const FIRST_STAGE = STAGES.find(({ input }) => input === 'reviews')!;

/** It reads a topic of the user's, and any number of its kind can run beside a pipeline. */
export const CLASSIFY: StageLayout = classifyLayout;

/** The stage that publishes the models. */
export const TRAINER: StageLayout = trainLayout;
