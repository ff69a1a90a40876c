import { deleteRecordsBefore } from '../../../src/runtime/kafka/client/offsets';
import { eventSource, flagsOf, whatCounts, type Event } from '../../support/changes';
import '../../support/concurrent';
import { countingPipeline, stopPipelines } from '../../support/counting';
import { describeKafka, type ServiceProcess } from '../../support/kafka';
import { plainTerms } from '../../support/reference';
import { madeUpReviews } from '../../support/reviews';
import { checkTermAnswer } from '../../support/terms';
import { createTopic, messagesOf, randomName, sendJson, withSession } from '../../support/topics';
import { call } from '../../web/serving';

const SCOPE = { upsert: true, days: 6 };
const nextEvent = eventSource(3, SCOPE);
const EVENTS = madeUpReviews(12_000, 3).map((review, i) => nextEvent(review, Math.floor(i / 1200)));
const counting = (events: Event[]) =>
  whatCounts(events, SCOPE).map(({ category, reviewText: text }) => ({ category, text, terms: plainTerms(text) }));
const ask = (serve: ServiceProcess) => call(serve, '/api/terms/wr?limit=50');

describeKafka('kept texts over Kafka', () => {
  afterAll(stopPipelines);

  test.concurrent('serve keeps none unless asked, and while it catches up shows nothing that is gone', async () => {
    const pipeline = await countingPipeline(flagsOf(SCOPE));
    await pipeline.ingest(EVENTS.slice(0, -500));
    const plain = await pipeline.start('serve').ready();
    expect(await ask(plain)).toEqual({ status: 404, body: { error: expect.stringContaining('--keep-texts') } });

    const serve = pipeline.start('serve', ['--keep-texts', '8']);
    const before = counting(EVENTS.slice(0, -500));
    await serve.until('it has all', async () => {
      const { status, body } = await ask(serve);
      if (status === 200 && (body.complete || body.examples.length > 0)) checkTermAnswer(body, 'wr', before);
      return body.complete;
    });

    await pipeline.ingest(EVENTS.slice(-500), '--source-id', 'more');
    const { body } = await ask(serve);
    if (body.complete) checkTermAnswer(body, 'wr', counting(EVENTS));
    else expect(body.examples).toEqual([]);
    const exact = JSON.parse((await pipeline.run(['term', 'wr', '--json', '--limit', '50'])).stdout);
    checkTermAnswer(exact, 'wr', counting(EVENTS));
    await serve.until('it has the rest', async () => (await ask(serve)).body.complete);
    expect((await ask(serve)).body).toEqual(exact);
    const [{ offset, text, id }] = exact.examples;
    const record = (await messagesOf(pipeline.topic('reviews'))).find((message) => message.offset === offset)!;
    expect(record.value!.toString()).toContain(text);
    expect(record.key!.toString()).toBe(id);
  });

  test.concurrent('once the topic has deleted records, no answer is complete', async () => {
    const topic = randomName();
    await createTopic(topic);
    await sendJson(topic, madeUpReviews(100, 2));
    const pipeline = await countingPipeline(['--input-topic', topic]);
    expect((await pipeline.run(['setup', '--print'])).stdout).toMatch(
      new RegExp(`--keep-texts\n.*Read --topic ${topic} `),
    );
    await withSession((session) => deleteRecordsBefore(session, { topic, partition: 0 }, 40));
    const serve = pipeline.start('serve', ['--keep-texts', '8']);
    const { stdout, stderr } = await pipeline.run(['term', 'wr', '--json']);
    expect(JSON.parse(stdout)).toMatchObject({ reviews: 60, complete: false });
    expect(stderr).toContain('has deleted its oldest records');
    await serve.until('it has the rest', async () => (await ask(serve)).body.reviews === 60);
    expect((await ask(serve)).body.complete).toBe(false);
  });
});
