/* global drawCharts */

const REFRESH_MS = 2000;
const PATIENCE_MS = 15000;
const REASONS = 5;

const element = (id) => document.getElementById(id);
const shown = new Map();
let nextRefresh;

/** Paths are relative, so that the page also works behind a proxy that adds a prefix. */
async function call(path, body) {
  const token = sessionStorage.getItem('token');
  const response = await fetch(path, {
    method: body ? 'POST' : 'GET',
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => undefined);
  const answer = await response?.json().catch(() => undefined);
  if (!answer) throw new Error('The server does not answer.');
  element('login').hidden = response.status !== 401;
  if (response.status === 401) {
    throw new Error(token ? 'That is not the token of this server.' : 'This server needs its token.');
  }
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** The markup comes from the server's templates, which escape users' text. */
function showPanel(id, markup) {
  if (shown.get(id)?.markup === markup) return;
  const freeOldCharts = shown.get(id)?.freeCharts;
  element(id).innerHTML = markup;
  freeOldCharts?.();
  shown.set(id, { markup, freeCharts: drawCharts(element(id)) });
}

async function refresh() {
  try {
    if (!document.hidden || shown.size === 0) {
      const panels = await call('api/panels');
      element('content').hidden = false;
      element('problem').textContent = '';
      for (const [id, markup] of Object.entries(panels)) showPanel(id, markup);
    }
  } catch (error) {
    element('problem').textContent = error.message;
  }
  clearTimeout(nextRefresh);
  nextRefresh = setTimeout(refresh, REFRESH_MS);
}

function showRows(id, rows) {
  const cell = (tag, textContent) => Object.assign(document.createElement(tag), { textContent });
  element(id).replaceChildren();
  for (const [name, value] of rows.slice(0, REASONS)) {
    element(id)
      .insertRow()
      .append(cell('th', name), cell('td', value.toFixed(3)));
  }
}

async function classify() {
  const answer = await call('api/predict', { text: element('text').value }).catch((error) => ({
    refusal: error.message,
  }));
  element('refusal').textContent = answer.refusal ?? '';
  element('category').textContent = answer.category === null ? 'Not sure' : (answer.category ?? '');
  element('confidence').textContent = 'refusal' in answer ? '' : `confidence ${answer.confidence.toFixed(2)}`;
  element('reasons').hidden = 'refusal' in answer;
  showRows(
    'scores',
    Object.entries(answer.scores ?? {}).sort((a, b) => b[1] - a[1]),
  );
  showRows(
    'deciding',
    (answer.terms ?? []).map(({ term, weight }) => [term, weight]),
  );
}

function onSubmit(id, action) {
  element(id).addEventListener('submit', (event) => {
    event.preventDefault();
    action();
  });
}

onSubmit('try', classify);
onSubmit('login', () => {
  sessionStorage.setItem('token', element('token').value.trim());
  refresh();
});
refresh();
