import { LIMITS } from '../limits';

type Schema = Record<string, unknown>;

const typed =
  (type: string) =>
  (description?: string): Schema => ({ type, description });
const [string, number, integer, boolean] = ['string', 'number', 'integer', 'boolean'].map(typed);
const list = (items: Schema, description?: string): Schema => ({ type: 'array', items, description });
const map = (values: Schema, description: string): Schema => ({
  type: 'object',
  additionalProperties: values,
  description,
});
const object = (properties: Record<string, Schema>, optional: Record<string, Schema> = {}): Schema => ({
  type: 'object',
  properties: { ...properties, ...optional },
  required: Object.keys(properties),
});
const ref = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });
const orNull = (schema: Schema): Schema => ({ oneOf: [schema, { type: 'null' }] });

const time = integer('Milliseconds since the epoch');
const settled = boolean('Whether the scores are exact. It is false only for some snapshots of the first releases.');
const totals = { time, settled, reviews: integer(), rejected: integer(), terms: integer('Distinct terms') };
const coverage = {
  window: { ...object({ from: time, to: time }), description: 'With --window: only the reviews of [from, to) count' },
  upsert: boolean('With --upsert: only the newest review of each key counts'),
  direction: string('positive, if only the terms that a category has more often than the others are ranked'),
  minCount: integer('With --min-count: the fewest reviews that a ranked term is in'),
};
const modelId = string('Changes whenever the model does');
const prediction = {
  category: {
    type: ['string', 'null'],
    description: "Null below the server's --min-confidence, or by its --reject-unfamiliar",
  },
  confidence: number('The probability that the category with the highest score is right'),
  familiar: boolean('False for a text that is unlike all that the model has learned from'),
  scores: map(number(), 'By category: margins for an SVM, else probabilities. The highest wins.'),
  terms: list(
    object({ term: string(), weight: number() }),
    'The terms that did most for the category, strongest first',
  ),
};

const ofSeveralLabels = {
  labels: list(object({ name: string(), confidence: number() }), 'With --multi-label: the likeliest first'),
};

const SCHEMAS = {
  Error: object({ error: string('The cause and the remedy') }),
  Term: object({
    term: string(),
    chi2: number(),
    inWith: integer('Documents of the category with the term'),
    outWith: integer('Other documents with the term'),
    inWithout: integer('Documents of the category without the term'),
    outWithout: integer('Other documents without the term'),
    positive: boolean('Whether the category has the term more often than the others do'),
  }),
  Category: object(
    {
      name: string(),
      documents: integer(),
      training: integer('Documents among the training rows'),
      terms: list(ref('Term')),
    },
    { avoided: list(ref('Term'), 'The ten terms that it most lacks. Results of earlier releases have none.') },
  ),
  RisingTerm: object({
    term: string(),
    recent: integer('Recent reviews of the list with the term'),
    earlier: integer('Earlier ones with it'),
    lift: orNull(
      number('Its share of the recent reviews over its share of the earlier ones. Null if no earlier one has it.'),
    ),
    logP: number("The natural logarithm of the p-value of Fisher's one-sided test"),
  }),
  Trends: object({
    recent: { ...object({ from: time, to: time }), description: 'The reviews of [from, to) are the recent ones' },
    tests: integer('The pairs of a list and a term that a recent review of it has'),
    lists: list(
      object({
        category: orNull(string('Null for the list of all reviews')),
        recent: integer('Its recent reviews'),
        earlier: integer('Its other reviews that count'),
        terms: list(ref('RisingTerm'), 'The least likely to be chance first'),
      }),
    ),
  }),
  TermAnswer: object({
    term: string('As a list would spell it'),
    count: integer('Reviews with the term'),
    reviews: integer('Reviews that were searched'),
    complete: boolean('Whether those are all that count'),
    categories: map(integer(), 'The count in each category that has the term'),
    searched: map(integer(), 'The searched reviews of each of those categories'),
    steps: list(object({ from: time, count: integer(), reviews: integer() }), 'Those with a review, oldest first'),
    stepMs: integer('The length of a step'),
    examples: list(
      object(
        {
          text: string('As it was written. Several text fields stand on lines of their own.'),
          category: orNull(string()),
          spans: list(list(integer()), 'The start and the end of each match, in UTF-16 code units'),
        },
        {
          labels: list(string(), 'If it has several'),
          id: string(),
          time,
          file: string(),
          line: integer(),
          partition: integer(),
          offset: integer(),
        },
      ),
    ),
  }),
  SnapshotSummary: object(
    { ...totals, categories: integer() },
    { ...coverage, rising: integer('With --trend: the different terms that rise') },
  ),
  Snapshot: object(
    {
      ...totals,
      offsets: list(list(integer()), 'Per shard and input partition, the offset reached'),
      categories: list(ref('Category')),
      features: list(
        object({ term: string(), chi2: number(), df: integer() }),
        'Selected on the training rows, best first',
      ),
    },
    {
      ...coverage,
      trends: ref('Trends'),
      replays: integer('The offset reached among the replayed dead letters of an --input-topic'),
    },
  ),
  Validation: object(
    {
      sequence: integer(),
      time,
      setting: string(),
      rows: integer('Rows that the trainer had consumed'),
      validationRows: integer(),
      weightedF1: number(),
      macroF1: number(),
      accuracy: number(),
      published: boolean('Whether this model replaced the one being served'),
    },
    {
      microF1: number('With --multi-label'),
      recentF1: number('The weighted F1 of the served model on the newest held-out rows'),
      recentRows: integer('How many those are'),
    },
  ),
  Model: object(
    {
      id: modelId,
      time,
      setting: string(),
      categories: list(string()),
      fields: list(string(), 'Its text fields'),
      pinned: boolean('Whether it is served whatever is published later'),
    },
    {
      multiLabel: boolean('Whether it gives sets of labels'),
      encoder: string('With --embeddings: the pretrained model that it needs'),
    },
  ),
  Record: {
    description: 'A text, or an object with "text" or with the text fields of the model. Other fields are ignored.',
    oneOf: [string(), { type: 'object', properties: { text: { type: ['string', 'null'] } } }],
    examples: [{ text: 'The strings stay in tune.' }],
  },
};

const json = (schema: Schema): Schema => ({ 'application/json': { schema } });
const query = (name: string, schema: Schema): Schema => ({ name, in: 'query', schema });
const TERM_FILTERS = [
  query('category', string('Only this category')),
  query('k', { ...integer('At most this many terms per category'), minimum: 0 }),
];

const CSV = { 'text/csv': { schema: string() } };
const formatQuery = (file: string): Schema =>
  query('format', { ...string(`csv gives ${file}`), enum: ['json', 'csv'] });

const ERRORS = {
  400: 'A malformed request',
  401: 'No token or a wrong one',
  404: 'No such category, or no such result',
  413: 'Too large',
  503: 'No result yet',
};

function operation(
  operationId: string,
  summary: string,
  content: Schema,
  errors: (keyof typeof ERRORS)[],
  more: Schema = {},
): Schema {
  const failures = [400 as const, 401 as const, ...errors].map((status) => [
    status,
    { description: ERRORS[status], content: json(ref('Error')) },
  ]);
  return {
    operationId,
    summary,
    ...more,
    responses: { 200: { description: summary, content }, ...Object.fromEntries(failures) },
  };
}

function paths(maxBatch: number): Schema {
  const get = (...args: Parameters<typeof operation>): Schema => ({ get: operation(...args) });
  const post = (id: string, summary: string, body: Schema, answer: Schema): Schema => ({
    post: operation(id, summary, json(answer), [413, 503], {
      requestBody: { required: true, content: json(body) },
    }),
  });
  const status = object({
    source: { enum: ['kafka', 'folder'] },
    lag: orNull(map(integer(), 'Offsets waiting, by stage. Null for a folder, and while the broker does not answer.')),
    snapshot: orNull(ref('SnapshotSummary')),
    validation: orNull(ref('Validation')),
    model: orNull(ref('Model')),
  });
  const topTerms = object({ time, settled, reviews: integer(), categories: list(ref('Category')) }, coverage);
  const plainText = { 'text/plain': { schema: string() } };
  const history = object({ validations: list(ref('Validation')) });
  const since = query('from', { ...integer('The first sequence number wanted'), minimum: 0 });
  const batch = object({ records: { ...list(ref('Record')), maxItems: maxBatch } });
  const predictions = object({ predictions: list(object(prediction, ofSeveralLabels)), model: modelId });
  return {
    '/api/status': get('status', 'The lag and the newest results', json(status), []),
    '/api/top-terms': get('topTerms', 'The top terms per category', { ...json(topTerms), ...CSV }, [404, 503], {
      parameters: [...TERM_FILTERS, formatQuery('top-terms.csv')],
    }),
    '/api/trends': get('trends', 'The rising terms, with --trend', { ...json(ref('Trends')), ...CSV }, [404, 503], {
      parameters: [...TERM_FILTERS, formatQuery('trends.csv')],
    }),
    '/api/terms/{term}': get('term', 'Any term or phrase in the kept texts', json(ref('TermAnswer')), [404, 503], {
      parameters: [
        { name: 'term', in: 'path', required: true, schema: string('It is analysed as the texts are') },
        query('category', string('Only examples of this category')),
        query('limit', { ...integer('The most examples'), minimum: 0, maximum: LIMITS.examples }),
      ],
    }),
    '/api/top-terms.txt': get('topTermsText', 'The same as a top-terms file', plainText, [404, 503], {
      parameters: TERM_FILTERS,
    }),
    '/api/snapshots': get(
      'snapshots',
      'Recent snapshots, oldest first',
      json(object({ snapshots: list(ref('SnapshotSummary')) })),
      [],
    ),
    '/api/snapshots/latest': get('latestSnapshot', 'The newest snapshot in full', json(ref('Snapshot')), [503]),
    '/api/validations': get('validations', 'The validation history, oldest first', json(history), [], {
      parameters: [since],
    }),
    '/api/model': get('model', 'The model being served', json(ref('Model')), [503]),
    '/api/predict': post(
      'predict',
      'The category of one record',
      ref('Record'),
      object({ ...prediction, model: modelId }, ofSeveralLabels),
    ),
    '/api/predict/batch': post('predictBatch', 'The category of each record', batch, predictions),
  };
}

/** The OpenAPI description of a server with these settings. */
export function openApi({
  token,
  maxBatch,
  maxBodyBytes,
}: {
  token?: string;
  maxBatch: number;
  maxBodyBytes: number;
}): Schema {
  return {
    openapi: '3.1.0',
    info: {
      title: 'chistream',
      version: '1',
      description: `Top terms and predictions. A body may have up to ${maxBodyBytes} bytes.`,
    },
    security: token === undefined ? [] : [{ bearer: [] }],
    paths: paths(maxBatch),
    components: { schemas: SCHEMAS, securitySchemes: { bearer: { type: 'http', scheme: 'bearer' } } },
  };
}
