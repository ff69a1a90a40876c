import '@picocss/pico/css/pico.fluid.classless.blue.min.css';
import { render } from 'preact';
import type { PageData } from '../views/data';
import { LiveApp, ReportApp, TopicsApp } from './apps';
import './explorer.css';
import { embedded } from './report-source';
import { addressOf } from './routes';

const page = embedded<PageData>('page');
const root = document.getElementById('explorer')!;
root.replaceChildren();
// The report of `grid` has no terms, and opens at its settings.
if (page.kind === 'run' && page.overview.counts?.terms === undefined && page.overview.hasGrid && !location.hash) {
  location.replace(addressOf('grid'));
}
if (page.kind === 'live') render(<LiveApp />, root);
else if (page.kind === 'run') render(<ReportApp report={page} />, root);
else render(<TopicsApp report={page} />, root);
