import '../support/concurrent';
import { command as classify } from '../../src/cli/commands/classify';
import { command as ingest } from '../../src/cli/commands/ingest';
import { command as models } from '../../src/cli/commands/models';
import { command as run } from '../../src/cli/commands/run';
import { command as setup } from '../../src/cli/commands/setup';
import { command as train } from '../../src/cli/commands/train';
import { HAS_ENCODER } from '../support/encoder';
import { describeKafka } from '../support/kafka';
import { ALL_SEEDS, describeCombination, drawCombination, isRefused, quickSeeds } from './draw';
import { describeSeed, play } from './play';
import { NOT_VARIED, OPERATING_SUBJECTS, OPTIONS_OF, REFUSED, SETTINGS } from './settings';

/** TEST_COMBINATIONS is `all`, or seeds such as `7,12` or `201-400`. */
function chosenSeeds(chosen = process.env.TEST_COMBINATIONS) {
  if (!chosen) return quickSeeds();
  if (chosen === 'all') return ALL_SEEDS;
  return chosen.split(',').flatMap((part) => {
    const [first, last = first] = part.split('-').map(Number);
    return Array.from({ length: last - first + 1 }, (_, i) => first + i);
  });
}

/** An earlier release that sets the pipeline up must know its flags, and embeddings need their runtime. */
function canBePlayed(seed: number) {
  const { where, strip, window, trend, terms, texts, embeddings, labels } = drawCombination(seed);
  if (embeddings === 'on' && !HAS_ENCODER) return false;
  const isNew =
    [where, strip, trend, embeddings].includes('on') ||
    window === 'by local date' ||
    terms === 'phrases' ||
    texts !== 'off' ||
    labels === 'several';
  return !process.env.TEST_UPGRADE_FROM || !isNew;
}

test('each option is varied, or has a reason not to be', () => {
  const options = [run, setup, ingest, train, classify, models].flatMap((command) => Object.entries(command.options));
  const shaping = options.filter(([, { subject }]) => !OPERATING_SUBJECTS.includes(subject)).map(([key]) => key);
  const decided = [...Object.values(OPTIONS_OF), ...Object.values(NOT_VARIED)].flat();
  expect(decided.sort()).toEqual([...new Set(shaping)].sort());
});

test('each pair of values is in some seed, or is refused', () => {
  const drawn = ALL_SEEDS.map((seed) => drawCombination(seed));
  const values = Object.entries(SETTINGS).flatMap(([setting, own]) => own.map((value) => ({ setting, value })));
  const lacking = values.flatMap((a) =>
    values
      .filter((b) => a.setting < b.setting && !isRefused({ [a.setting]: a.value, [b.setting]: b.value }))
      .filter((b) => !drawn.some((each) => each[a.setting] === a.value && each[b.setting] === b.value))
      .map((b) => describeCombination({ [a.setting]: a.value, [b.setting]: b.value })),
  );
  expect(lacking).toEqual([]);
});

describeKafka('settings together', () => {
  const refusals = REFUSED.flatMap(({ choice, message }) => {
    const [[first, ofFirst], [second, ofSecond]] = Object.entries(choice);
    const pairs = ofFirst.flatMap((a) => ofSecond.map((b) => ({ [first]: a, [second]: b })));
    return (process.env.TEST_COMBINATIONS === 'all' ? pairs : pairs.slice(0, 1)).map(
      (pair) => [JSON.stringify(pair), pair, message] as const,
    );
  });

  test.concurrent.each(refusals)('%s is refused', async (_, pair, message) => {
    const refusal = new RegExp(`exited with 2:\\n[^]*${message.source}`);
    await expect(play(1, drawCombination(1, { disk: 'default', ...pair }))).rejects.toThrow(refusal);
  });

  test.concurrent.each(
    chosenSeeds()
      .filter(canBePlayed)
      .map((seed) => [describeSeed(seed), seed] as const),
  )('%s gives what the plain model does', (_, seed) => expect(play(seed)).resolves.toBeUndefined(), 300_000);
});
