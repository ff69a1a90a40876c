import fc from 'fast-check';
import { Hono } from 'hono';
import { request, type IncomingMessage } from 'node:http';
import { RunFolder } from '../../src/formats/output/run-folder';
import { jsonPieces, Streamer } from '../../src/web/streaming';
import { scratch } from '../support/cli';
import { wordFor } from '../support/reviews';
import { snapshotOf } from './samples';
import { servers } from './serving';

test('the pieces of an object are its JSON', () => {
  const long = `${'x'.repeat(2 ** 16 - 1)}😀"\n`;
  fc.assert(
    fc.property(fc.dictionary(fc.string(), fc.oneof(fc.jsonValue(), fc.constantFrom(long, undefined))), (object) => {
      expect(JSON.parse([...jsonPieces(object)].join(''))).toEqual(JSON.parse(JSON.stringify(object)));
    }),
  );
});

test('readers who stall are cut off once they would keep a fourth snapshot in memory', async () => {
  const streamer = new Streamer();
  const pieces = Array(100).fill('x'.repeat(10_000));
  const app = new Hono().get('/:snapshot', (c) => streamer.answer(c, 'text/plain', c.req.param('snapshot'), pieces));
  const answers = [];
  for (const snapshot of 'abbcd') answers.push(await app.request(`/${snapshot}`));
  await expect(answers[0].text()).rejects.toThrow('too slow');
  for (const answer of answers.slice(1)) expect(await answer.text()).toHaveLength(1_000_000);
});

const serve = servers();

test('twenty readers who stall do not make serve hold twenty answers', async () => {
  const folder = scratch();
  const terms = Array.from({ length: 300 }, (_, i) => wordFor(i));
  const names = Array.from({ length: 500 }, (_, i) => `category ${i}`);
  new RunFolder(folder).writeSnapshot(snapshotOf(names, terms));
  const server = await serve([folder]);
  const { text } = await server.get('/api/top-terms');
  expect(JSON.parse(text).categories.map(({ name }) => name)).toEqual(names);

  const before = await server.metric('process_resident_memory_bytes');
  const url = await server.url();
  const stalled = await Promise.all(
    Array.from(
      { length: 20 },
      (_, i) => new Promise<IncomingMessage>((resolve) => request(`${url}/api/top-terms?k=${300 + i}`, resolve).end()),
    ),
  );
  const grown = (await server.metric('process_resident_memory_bytes')) - before;
  for (const answer of stalled) answer.destroy();
  expect(grown).toBeLessThan(5 * text.length);
});
