import { jsonLines, scratchFile } from '../../support/cli';
import { countingPipeline, expectCounted, refusal, stopPipelines } from '../../support/counting';
import { describeKafka, type TestPipeline } from '../../support/kafka';
import { madeUpReviews } from '../../support/reviews';
import { deleteTopic, sendJson } from '../../support/topics';

const GOOD = madeUpReviews(6, 2);
const UNLABELLED = madeUpReviews(3, 1, 2).map(({ reviewText }) => ({ reviewText }));
const labelled = (category: string) => UNLABELLED.map((review) => ({ ...review, category }));

const replay = async (pipeline: TestPipeline, ...flags: string[]) =>
  (await pipeline.run(['dead-letters', '--replay', ...flags])).stdout;

async function withLetters() {
  const pipeline = await countingPipeline();
  await sendJson(pipeline.topic('reviews'), [...GOOD, ...UNLABELLED]);
  pipeline.startCounting();
  expect(await expectCounted(pipeline, GOOD)).toMatchObject({ rejected: 3 });
  await pipeline.stopCleanly();
  return pipeline;
}

describeKafka('a dead letter', () => {
  afterAll(stopPipelines);

  test.concurrent('that was replayed counts once, though a reset makes its original readable', async () => {
    const pipeline = await withLetters();
    expect(await replay(pipeline, '--category', 'X')).toMatch(/^3 replayed/);
    await pipeline.run(['reset', '--yes', '--category', 'X']);
    pipeline.startCounting();
    expect(await expectCounted(pipeline, [...GOOD, ...labelled('X')])).toMatchObject({ rejected: 0 });
  });

  test.concurrent('that was replayed counts once, though the positions are lost', async () => {
    const pipeline = await withLetters();
    await replay(pipeline, '--category', 'X');
    await deleteTopic(pipeline.topic('positions'));
    await pipeline.run(['setup']);
    expect(await replay(pipeline, '--category', 'X')).toMatch(/^0 replayed/);
    await pipeline.run(['reset', '--yes', '--category', 'Y']);
    pipeline.startCounting();
    await expectCounted(pipeline, [...GOOD, ...labelled('X')]);
  });

  test.concurrent('is not replayed once a reset has made its record count', async () => {
    const pipeline = await withLetters();
    await pipeline.run(['reset', '--yes', '--category', 'X']);
    expect(await replay(pipeline, '--category', 'X')).toMatch(/^0 replayed/);
    pipeline.startCounting();
    expect(await expectCounted(pipeline, [...GOOD, ...labelled('X')])).toMatchObject({ rejected: 0 });
  });

  test.concurrent.each([
    ['first', [...UNLABELLED, ...GOOD]],
    ['last', [...GOOD, ...UNLABELLED]],
  ])("from a file's %s lines does not come in again when the file is read with other flags", async (_, records) => {
    const pipeline = await countingPipeline();
    const file = scratchFile('reviews.jsonl', jsonLines(records));
    await pipeline.run(['ingest', file]);
    expect(await replay(pipeline, '--category', 'X')).toMatch(/^3 replayed/);
    expect(await pipeline.call(['ingest', file, '--category', 'X'])).toMatchObject(refusal(2, /read with other flags/));
  });

  test.concurrent(
    'names the fields of a record whose text is not found, and reviews without text are counted aloud',
    async () => {
      const pipeline = await countingPipeline();
      const misnamed = Array(10).fill({ category: 'K', feedback: 'sharp knife' });
      const nested = { category: 'K', form: { answer: 'inside' } };
      const textless = [
        { category: 'K', reviewText: ' ' },
        { category: 'K', asin: 'B01', summary: 'Five stars' },
      ];
      await sendJson(pipeline.topic('reviews'), [...GOOD, ...misnamed, nested, ...textless]);
      const { tokenize } = pipeline.startCounting();
      const reviews = [...GOOD, ...textless.map(({ category }) => ({ category, reviewText: '' }))];
      expect(await expectCounted(pipeline, reviews)).toMatchObject({ rejected: 11 });

      expect((await pipeline.letters())[0]).toMatchObject({
        code: 'no-text',
        reason: expect.stringMatching(/"category", "feedback".*--text-field/),
      });
      const withoutText = reviews.filter(({ reviewText }) => !/[^ ]/.test(reviewText)).length;
      expect((await pipeline.run(['status'])).stdout).toContain(`${withoutText} counted without text`);
      expect(await tokenize.metric('chistream_reviews_without_text_total')).toBe(withoutText);
      expect(await replay(pipeline, '--category', 'X')).toMatch(/^0 replayed; 11 still/);
      expect(await replay(pipeline, '--text-field', 'feedback')).toMatch(/^10 replayed; 1 still/);
      await expectCounted(pipeline, [
        ...reviews,
        ...misnamed.map(({ category, feedback }) => ({ category, reviewText: feedback })),
      ]);
    },
  );
});
