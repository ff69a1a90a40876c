const js = require('@eslint/js');
const importX = require('eslint-plugin-import-x');
const globals = require('globals');
const ts = require('typescript-eslint');

const PURE = ['text', 'stats', 'learn'];
const BELOW_STAGES = [...PURE, 'formats', 'store', 'config', 'embeddings'];

/** For each folder of src/, the other folders it may import. Nothing imports cli/ or library/. */
const LAYERS = {
  text: [],
  stats: [],
  store: [],
  ops: [],
  learn: ['text', 'stats'],
  formats: PURE,
  embeddings: PURE,
  search: [...PURE, 'formats'],
  config: [...PURE, 'formats', 'ops'],
  stages: BELOW_STAGES,
  runtime: [...BELOW_STAGES, 'ops', 'stages'],
  web: [...PURE, 'embeddings', 'formats', 'search', 'config', 'ops', 'stages'],
  jobs: [...BELOW_STAGES, 'search', 'ops', 'stages', 'runtime', 'web'],
  cli: [...PURE, 'formats', 'config', 'ops', 'jobs'],
  library: [...PURE, 'formats', 'config', 'jobs'],
};

function importRule(layer, { kafka = false } = {}) {
  const forbidden = Object.keys(LAYERS).filter((other) => other !== layer && !LAYERS[layer].includes(other));
  const patterns = [{ regex: `^(\\.\\./)+(${forbidden.join('|')})/`, message: `${layer}/ may not import it.` }];
  if (!kafka) patterns.push({ regex: '^kafkajs', message: 'Only runtime/kafka/client/ imports kafkajs.' });
  if (PURE.includes(layer)) {
    patterns.push({ regex: '^node:(fs|net|http|child_process)', message: `${layer}/ does no I/O.` });
  }
  if (layer === 'runtime') {
    patterns.push({ regex: '/stages/[^/]+/', message: 'The runtime runs any definition, and knows no stage by name.' });
  }
  return { 'no-restricted-imports': ['error', { patterns }] };
}

const UNFOLDED = [
  {
    selector: ':not(ExpressionStatement, ForStatement, ForStatement > SequenceExpression) > AssignmentExpression',
    message: 'Make the assignment a statement of its own.',
  },
  {
    selector: 'VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
    message: 'Declare one name a statement.',
  },
  {
    selector: 'CallExpression[callee.name="expect"] > ArrayExpression.arguments[elements.length>1]',
    message: 'Assert one thing at a time, so that a failure says which.',
  },
  {
    selector: 'CatchClause[param] NewExpression[callee.name=/(Error|Failure)$/][arguments.length=1]',
    message: 'Keep the error that was caught as the cause.',
  },
];

module.exports = ts.config(
  { ignores: ['dist/', 'out/', '**/*.wasm.js'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { 'eqeqeq': 'error', 'curly': ['error', 'multi-line'], 'no-restricted-syntax': ['error', ...UNFOLDED] },
  },
  { files: ['**/*.{ts,tsx}'], extends: ts.configs.recommended },
  // AssemblyScript has 64-bit integers.
  { files: ['**/*.as.ts'], rules: { 'no-loss-of-precision': 'off' } },
  { files: ['src/web/explorer/**'], languageOptions: { globals: globals.browser } },
  {
    files: ['src/**/*.{ts,tsx}'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts', '.tsx'],
      'import-x/resolver-next': [
        importX.createNodeResolver({ extensions: ['.ts', '.tsx', '.js'], extensionAlias: { '.js': ['.ts', '.js'] } }),
      ],
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/no-import-type-side-effects': 'error',
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
    },
  },
  ...Object.keys(LAYERS).map((layer) => ({ files: [`src/${layer}/**/*.{ts,tsx}`], rules: importRule(layer) })),
  { files: ['src/runtime/kafka/client/**/*.ts'], rules: importRule('runtime', { kafka: true }) },
);
