import { createHash, timingSafeEqual } from 'node:crypto';
import { Hono, type Context, type MiddlewareHandler } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { compress } from 'hono/compress';
import { HTTPException } from 'hono/http-exception';
import { secureHeaders } from 'hono/secure-headers';
import { Failure, InputError } from '../errors';
import { coverageOf } from '../formats/coverage';
import { quoted } from '../formats/records/field-names';
import { textsToClassify } from '../formats/records/question';
import type { CategoryTop, Snapshot, Trends } from '../formats/results';
import { CSV_TYPE, topTermsCsv, trendsCsv } from '../formats/output/csv';
import { topTermsLines } from '../formats/output/top-terms';
import { DEFAULT_EXAMPLES } from '../formats/texts/answer';
import type { Abstention } from '../learn/predict/verdict';
import { LIMITS } from '../limits';
import { isListedIn } from '../search/lookup';
import type { Metrics } from '../ops/metrics';
import type { LagReader } from './lag';

import { timeRequests } from './metrics';
import { openApi } from './openapi';
import { explorerPage } from './page';
import type { PipelineWatch } from './pipeline-watch';
import { parseBody, predictBatch } from './prediction';
import type { ServedModel } from './served-model';
import type { ServedResults } from './served-results';
import { jsonPieces, Streamer } from './streaming';
import { viewRoutes } from './view-routes';

export interface AppOptions {
  results: ServedResults;
  /** Absent when a folder is served. */
  lag?: LagReader;
  watch?: PipelineWatch;
  token?: string;
  maxBodyBytes: number;
  maxBatch: number;
  abstention: Abstention;
  metrics: Metrics;
  /** Told of every error that is not the caller's. */
  onError(error: Error): void;
}

function fail(status: 400 | 404 | 413 | 503, message: string): never {
  throw new HTTPException(status, { message });
}

function requireToken(token: string): MiddlewareHandler {
  // Digests have one length, which a comparison in constant time needs.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const expected = digest(token);
  return async (c, next) => {
    const given = /^Bearer +(.+)$/i.exec(c.req.header('Authorization') ?? '')?.[1] ?? '';
    if (timingSafeEqual(digest(given), expected)) return next();
    return c.json({ error: 'This server needs its token. Send it as "Authorization: Bearer TOKEN".' }, 401, {
      'WWW-Authenticate': 'Bearer',
    });
  };
}

/** Refuses the parameters that a route would ignore. `_` is what clients add to get past a cache. */
function takes(...known: string[]): MiddlewareHandler {
  return async (c, next) => {
    for (const [name, values] of Object.entries(c.req.queries())) {
      if (name === '_') continue;
      if (!known.includes(name)) {
        fail(
          400,
          `There is no parameter ${quoted([name])}. This route takes ${known.length ? quoted(known) : 'none'}.`,
        );
      }
      if (values.length > 1) fail(400, `${quoted([name])} may be given only once.`);
    }
    await next();
  };
}

function wholeNumber(c: Context, name: string): number | undefined {
  const value = c.req.query(name);
  if (value !== undefined && !/^\d{1,15}$/.test(value)) fail(400, `"${name}" must be a whole number.`);
  return value === undefined ? undefined : Number(value);
}

function wantsCsv(c: Context): boolean {
  const format = c.req.query('format') ?? 'json';
  if (format !== 'json' && format !== 'csv') fail(400, '"format" must be json or csv.');
  return format === 'csv';
}

const noSuchCategory = (): never => fail(404, 'There is no such category. /api/top-terms?k=0 lists them.');

function chosenTerms(c: Context, { categories }: Snapshot): CategoryTop[] {
  const wanted = c.req.query('category');
  const k = wholeNumber(c, 'k');
  const chosen = categories.filter(({ name }) => wanted === undefined || name === wanted);
  if (wanted !== undefined && chosen.length === 0) noSuchCategory();
  if (k === undefined) return chosen;
  return chosen.map((top) => ({ ...top, terms: top.terms.slice(0, k), avoided: top.avoided?.slice(0, k) }));
}

/** An empty `category` stands for the list of all reviews. So does the name of the only category that they have. */
function chosenTrends(c: Context, { trends, categories, reviews }: Snapshot): Trends {
  if (!trends) fail(404, 'This result has no rising terms. It takes --trend, and a review that counts.');
  const wanted = c.req.query('category');
  const k = wholeNumber(c, 'k');
  const isOfAll = wanted === '' || categories.some(({ name, documents }) => name === wanted && documents === reviews);
  const chosen = trends.lists.filter(({ category }) => wanted === undefined || category === (isOfAll ? null : wanted));
  if (chosen.length === 0 && !categories.some(({ name }) => name === wanted)) noSuchCategory();
  return { ...trends, lists: chosen.map((list) => ({ ...list, terms: list.terms.slice(0, k) })) };
}

function api({ results, lag, watch, token, maxBodyBytes, maxBatch, abstention }: AppOptions): Hono {
  const snapshot = (): Snapshot =>
    results.snapshot ?? fail(503, 'There is no snapshot yet. One comes once reviews have been counted.');
  const model = (): ServedModel => results.model ?? fail(503, results.whyNoModel);
  const streamer = new Streamer();
  const largeJson = (c: Context, value: object): Response =>
    streamer.answer(c, 'application/json', results.snapshot, jsonPieces(value));
  const app = new Hono();
  if (token !== undefined) app.use(requireToken(token));
  app.use(
    bodyLimit({
      maxSize: maxBodyBytes,
      onError: () => fail(413, `A body may have ${maxBodyBytes} bytes. Send less, or raise --max-body.`),
    }),
  );

  app.get('/status', takes(), async (c) =>
    c.json({
      source: lag ? 'kafka' : 'folder',
      lag: (await lag?.()) ?? null,
      snapshot: results.snapshots.at(-1) ?? null,
      validation: results.validations.at(-1) ?? null,
      model: results.model?.info ?? null,
    }),
  );
  app.get('/top-terms', takes('category', 'k', 'format'), (c) => {
    if (wantsCsv(c)) return streamer.answer(c, CSV_TYPE, snapshot(), topTermsCsv(chosenTerms(c, snapshot())));
    const { time, settled, reviews } = snapshot();
    return largeJson(c, { time, settled, reviews, ...coverageOf(snapshot()), categories: chosenTerms(c, snapshot()) });
  });
  app.get('/top-terms.txt', takes('category', 'k'), (c) =>
    streamer.answer(c, 'text/plain; charset=UTF-8', snapshot(), topTermsLines(chosenTerms(c, snapshot()))),
  );
  app.get('/trends', takes('category', 'k', 'format'), (c) => {
    const trends = chosenTrends(c, snapshot());
    return wantsCsv(c) ? streamer.answer(c, CSV_TYPE, snapshot(), trendsCsv(trends.lists)) : largeJson(c, trends);
  });
  const answerFor = async (c: Context, term: string): Promise<Response> => {
    const { texts, whyNoTexts } = results;
    if (!texts) fail(whyNoTexts.isTemporary ? 503 : 404, whyNoTexts.reason);

    const limit = wholeNumber(c, 'limit') ?? DEFAULT_EXAMPLES;
    if (limit > LIMITS.examples) fail(400, `"limit" may be at most ${LIMITS.examples}.`);
    const isListed = isListedIn(results.snapshot, term);
    return largeJson(c, await texts.answer({ term, isListed, category: c.req.query('category'), limit }));
  };
  app.get('/terms/:term{.+}', takes('category', 'limit'), (c) => answerFor(c, c.req.param('term')));
  app.get('/snapshots', takes(), (c) => c.json({ snapshots: results.snapshots }));
  app.get('/snapshots/latest', takes(), (c) => largeJson(c, snapshot()));
  app.get('/validations', takes('from'), (c) => {
    const from = wholeNumber(c, 'from') ?? 0;
    return largeJson(c, { validations: results.validations.filter(({ sequence }) => sequence >= from) });
  });
  app.get('/model', takes(), (c) => c.json(model().info));
  app.post('/predict', takes(), async (c) => {
    const record = parseBody(await c.req.text());
    const { info, predict } = model();
    const [prediction] = await predict([textsToClassify(record, info.fields)], abstention);
    return c.json({ ...prediction, model: info.id });
  });
  app.post('/predict/batch', takes(), async (c) => {
    const body = parseBody(await c.req.text());
    // One model answers the whole batch, even if a newer one arrives meanwhile.
    const served = model();
    return c.json({ predictions: await predictBatch(body, served, maxBatch, abstention), model: served.info.id });
  });
  app.use('/views/*', compress());
  // A browser would take a term such as ".." for a part of the path.
  app.get('/views/term', (c) => answerFor(c, c.req.query('term') ?? ''));
  app.route('/views', viewRoutes(results, watch));
  app.all('*', () => fail(404, 'There is no such route for this method. /openapi.json lists them.'));
  return app;
}

/** The routes of `serve`. The page and the description hold no data, so only /api asks for the token. */
export function webApp(options: AppOptions): Hono {
  const page = explorerPage({ kind: 'live' });
  const description = openApi(options);
  return new Hono()
    .use(timeRequests(options.metrics), secureHeaders({ strictTransportSecurity: false }))
    .get('/', compress(), (c) => c.html(page))
    .get('/openapi.json', (c) => c.json(description))
    .route('/api', api(options))
    .onError((error, c) => {
      if (error instanceof HTTPException) return c.json({ error: error.message }, error.status);
      if (error instanceof InputError) return c.json({ error: error.message }, 400);
      options.onError(error);
      if (error instanceof Failure) return c.json({ error: error.message }, 503);
      return c.json({ error: 'The server failed. Its log has the cause.' }, 500);
    });
}
