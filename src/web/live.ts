import { describeCoverage } from '../formats/coverage';
import type { Snapshot } from '../formats/results';
import { describeF1, validationOfModel } from '../formats/validations';
import type { Lag, LagReader } from './lag';
import { card, columns, facts, html, note, score, section, whole, type Html } from './page/parts';
import { validationCard } from './page/quality';
import { asset, page } from './page/shell';
import { topTermsSection } from './page/terms';
import { trendsSection } from './page/trends';
import type { ServedResults } from './served-results';

/** The page without its data. assets/live.js fills it from `livePanels`. */
export function livePage(): string {
  const tryText = card(
    'Try a text',
    '',
    html` <form id="try">
        <textarea
          id="text"
          rows="3"
          required
          aria-label="Text to classify"
          placeholder="Type or paste a review"
        ></textarea>
        <button>Classify</button><output id="category"></output> <small id="confidence"></small>
      </form>
      <p id="refusal" class="warning" role="alert"></p>
      <div id="reasons" hidden>
        <table>
          <thead>
            <tr>
              <th>Category</th>
              <th>Score</th>
            </tr>
          </thead>
          <tbody id="scores"></tbody>
        </table>
        <table>
          <thead>
            <tr>
              <th>Deciding term</th>
              <th>Weight</th>
            </tr>
          </thead>
          <tbody id="deciding"></tbody>
        </table>
      </div>`,
  );
  const body = html` <p id="problem" class="warning" role="alert"></p>
    <form id="login" class="card" hidden>
      <label>Token <input id="token" type="password" required /></label> <button>Open</button>
    </form>
    <div id="content" hidden>
      <div id="status"></div>
      ${columns([html`<div id="curve"></div>`, tryText])}
      <div id="terms"></div>
      ${note(html`The same data as JSON: <a href="openapi.json">OpenAPI description</a>.`)}
    </div>`;
  return page('live', [body], [asset('live.js')]);
}

function statusPanel({ snapshot, validations, model }: ServedResults, lag?: Lag, readLag?: LagReader): Html {
  // In a folder, the model is that of the last validation that let one through.
  const served = readLag
    ? model && validationOfModel(validations, { sequence: model.sequence!, time: model.info.time })
    : model && validations.findLast(({ published }) => published);
  const { recentF1 } = validations.at(-1) ?? {};
  const figures = facts({
    'Reviews counted': whole(snapshot?.reviews ?? 0),
    'Rejected': whole(snapshot?.rejected ?? 0),
    'Validation F1': served ? describeF1(served) : '–',
    'Recent F1': recentF1 === undefined ? undefined : score(recentF1),
    ...Object.fromEntries(Object.entries(lag ?? {}).map(([stage, records]) => [`Lag of ${stage}`, whole(records)])),
  });
  const source = readLag ? 'Following Kafka.' : "Showing a run's folder.";
  const taken = snapshot && ` Snapshot of ${new Date(snapshot.time).toISOString().slice(0, 19).replace('T', ' ')} UTC,`;
  const state = snapshot && (snapshot.settled ? ' exact.' : ' provisional: the shards had not counted the same input.');
  const coverage = describeCoverage(snapshot ?? {}).map((sentence) => ` ${sentence}`);
  const pin = model?.info.pinned && ` Model ${model.info.id} is pinned.`;
  const outage =
    readLag && !lag && html`<p class="warning">The broker does not answer. These are the last results received.</p>`;
  return html`${outage}${figures}${note([source, taken, state, ...coverage, pin])}`;
}

/** Drawn once for all who look, since it can be large. */
const termsPanels = new WeakMap<Snapshot, string>();

function termsPanel(snapshot: Snapshot | undefined): string {
  if (!snapshot?.reviews) return String(section('Top terms', note('No snapshot yet.')));
  if (!termsPanels.has(snapshot)) {
    const { trends, categories } = snapshot;
    const sections = [
      trends && trendsSection(trends),
      categories.length > 0 && topTermsSection(categories, { tables: false }),
    ];
    termsPanels.set(snapshot, String(html`${sections}`));
  }
  return termsPanels.get(snapshot)!;
}

/** The markup of each changing part of the page, by the id of its element. */
export async function livePanels(results: ServedResults, readLag?: LagReader): Promise<Record<string, string>> {
  const lag = await readLag?.();
  return {
    status: String(statusPanel(results, lag, readLag)),
    curve: String(validationCard(results.validations)),
    terms: termsPanel(results.snapshot),
  };
}
