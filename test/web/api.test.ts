import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import Ajv from 'ajv/dist/2020';
import { chistream, jsonLines, scratch, scratchFile, succeed } from '../support/cli';
import type { ServiceProcess } from '../support/kafka';
import { call, keepAsking, runFolder, SAMPLE, servers } from './serving';

const serve = servers();
let folder: string;
let server: ServiceProcess;

beforeAll(async () => {
  folder = await runFolder(SAMPLE, '--trend', '7d', '--time-field', 'date');
  server = await serve([folder, '--max-body', '4', '--max-batch', '3']);
});

test('every route of the OpenAPI description answers as described', async () => {
  const { body: description } = await call(server, '/openapi.json');
  const ajv = new Ajv({ strict: false });
  const bodies: Record<string, unknown> = {
    predict: { text: 'a slow plot' },
    predictBatch: { records: ['a slow plot', { text: 'my cat' }] },
  };
  const check = ({ content }: { content: Record<string, { schema: object }> }, value: unknown) => {
    ajv.validate({ ...content['application/json'].schema, components: description.components }, value);
    expect(ajv.errors).toBeNull();
  };
  const routes = Object.keys(description.paths).filter((route) => !route.endsWith('.txt'));
  expect(routes).toHaveLength(10);
  for (const route of routes) {
    const { operationId, requestBody, responses } = description.paths[route].get ?? description.paths[route].post;
    if (requestBody) check(requestBody, bodies[operationId]);
    const { status, body } = await call(server, route.replace('{term}', 'swollen'), bodies[operationId]);
    expect({ route, status }).toEqual({ route, status: 200 });
    check(responses[200], body);
  }
});

test('the top terms are those of the run, and can be narrowed', async () => {
  expect((await server.get('/api/top-terms.txt')).text).toBe(readFileSync(path.join(folder, 'top-terms.txt'), 'utf8'));
  const { body } = await call(server, '/api/top-terms?category=Pets&k=2');
  const all = (await call(server, '/api/snapshots/latest')).body.categories.find(
    ({ name }: { name: string }) => name === 'Pets',
  );
  expect(body).toMatchObject({
    reviews: 600,
    settled: true,
    categories: [{ name: 'Pets', terms: all.terms.slice(0, 2) }],
  });
});

test('the validation history can be read from a sequence number on', async () => {
  const { validations } = (await call(server, '/api/validations')).body;
  const last = validations.at(-1);
  expect((await call(server, `/api/validations?from=${last.sequence}`)).body.validations).toEqual([last]);
  expect((await call(server, `/api/validations?from=${last.sequence + 1}`)).body.validations).toEqual([]);
});

test('single and batch predictions equal those of the command, and name the deciding terms', async () => {
  const texts = ['our puppy chewed the leash', 'the guitar stays in tune', ''];
  const file = scratchFile('texts.jsonl', jsonLines(texts.map((text) => ({ text }))));
  const printed = (await succeed(['predict', '--model-dir', folder, file])).stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const { body } = await call(server, '/api/predict/batch', {
    records: [texts[0], { reviewText: texts[1] }, { text: null }],
  });
  expect(body.predictions.map((prediction, i) => ({ ...prediction, line: i + 1 }))).toEqual(printed);
  const single = (await call(server, '/api/predict', { text: texts[0] })).body;
  expect(single).toEqual({ ...printed[0], line: undefined, category: 'Pets', model: body.model });
  expect(single.terms).toContainEqual({ term: 'leash', weight: expect.any(Number) });
});

test.each<[string, unknown, number, string]>([
  ['/api/predict', '{"text": ', 400, 'not JSON'],
  ['/api/predict', 'null', 400, 'has no text'],
  ['/api/predict', { stars: 5 }, 400, 'has no text'],
  ['/api/predict', { text: { a: 1 } }, 400, 'not text'],
  ['/api/predict', { text: 'a'.repeat(4096) }, 413, '4096 bytes'],
  ['/api/predict/batch', { text: 'a' }, 400, 'no list of records'],
  ['/api/predict/batch', { records: ['a', 7] }, 400, 'Record 1'],
  ['/api/predict/batch', { records: ['a', 'b', 'c', 'd'] }, 413, 'may have 3 records'],
  ['/api/top-terms?k=-1', undefined, 400, 'whole number'],
  ['/api/top-terms?category=constructor', undefined, 404, 'no such category'],
  ['/api/predict', undefined, 404, 'no such route'],
])('%s with a mistake (%#) gets a sentence about it', async (route, body, status, error) => {
  expect(await call(server, route, body)).toEqual({ status, body: { error: expect.stringContaining(error) } });
});

test('the size limit also holds for a body that does not state its length', async () => {
  const body = new Blob([JSON.stringify({ text: 'a'.repeat(5000) })]).stream();
  expect(
    (await fetch(`${await server.url()}/api/predict`, { method: 'POST', body, duplex: 'half' } as RequestInit)).status,
  ).toBe(413);
});

test("a caller's path never becomes a metric label", async () => {
  await Promise.all(['/invented', '/api/invented', '/api/model'].map((route) => server.get(route)));
  const { text } = await server.get('/metrics');
  expect(text).toContain('route="/api/model",status="200"');
  expect(text).not.toContain('invented');
});

test('with a token, all data needs it, the probes do not, and it is not logged', async () => {
  const guarded = await serve([folder, '--token-file', scratchFile('token', 'open-sesame!\n')]);
  const {
    body: { paths, security },
  } = await call(guarded, '/openapi.json');
  expect(security).toEqual([{ bearer: [] }]);
  for (const route of [...Object.keys(paths), '/api/views/pulse', '/api/views/model', '/api/views/term']) {
    for (const headers of [undefined, { Authorization: 'Bearer open-sesame' }]) {
      expect((await call(guarded, route, paths[route]?.post && { text: 'a' }, headers)).status).toBe(401);
    }
  }
  expect((await call(guarded, '/api/model', undefined, { Authorization: 'bearer open-sesame!' })).status).toBe(200);
  for (const route of ['/', '/healthz', '/metrics']) expect((await guarded.get(route)).status).toBe(200);
  expect(guarded.output).not.toContain('sesame');
});

test('a model of several fields takes them by name', async () => {
  const rows = Array.from({ length: 200 }, (_, i) => {
    const [Title, Description] = i % 2 ? ['apple', 'pear'] : ['pear', 'apple'];
    return { category: `${Title} first`, Title, Description: `${Description} ${i}` };
  });
  const news = await serve([
    await runFolder(scratchFile('news.jsonl', jsonLines(rows)), '--text-field', 'Title', '--text-field', 'Description'),
  ]);
  const records = [{ description: 'pear', title: 'apple' }, { Description: 'apple' }];
  const { body } = await call(news, '/api/predict/batch', { records });
  expect(body.predictions).toMatchObject([{ category: 'apple first' }, { category: 'pear first' }]);
});

test('a model comes, is swapped and outlasts a damaged one, with no failed request', async () => {
  const changing = await runFolder(SAMPLE, '--no-train');
  const modelFile = path.join(changing, 'model.bin');
  const live = await serve(['--model-dir', changing]);
  expect(await call(live, '/api/predict', { text: 'a' })).toMatchObject({
    status: 503,
    body: { error: expect.stringContaining('has no model') },
  });
  copyFileSync(path.join(folder, 'model.bin'), modelFile);
  await live.until('it has a model', async () => (await live.get('/api/model')).status === 200);
  const other = await runFolder(SAMPLE, '--seed', '2');

  const asking = keepAsking(live);
  writeFileSync(modelFile, readFileSync(modelFile).subarray(0, 200));
  await live.until('it has refused the damaged model', () => live.logged('a load failed').length && asking.models.size);
  copyFileSync(path.join(other, 'model.bin'), modelFile);
  await live.until('the new model answers', () => asking.models.size === 2);
  expect(await asking.stop()).toEqual([]);
  expect(await live.stop()).toBe(0);
});

test.each<[string, () => string[], string]>([
  ['no source', () => [], 'nothing to serve'],
  ['a folder without results', () => [scratch()], 'Give the --out folder'],
  ['an empty token file', () => [folder, '--token-file', scratchFile('token', '\n')], '--token-file must give a token'],
])('%s is a wrong call', async (_, args, message) => {
  expect(await chistream(['serve', ...args()])).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});

test.each([
  '/api/top-terms?categroy=Books',
  '/api/top-terms.txt?k=1&k=2',
  '/api/status?k=1',
  '/api/validations?form=1',
])('a parameter that %s would ignore is refused', async (route) => {
  expect(await call(server, route)).toMatchObject({
    status: 400,
    body: { error: expect.stringMatching(/parameter|once/) },
  });
});
