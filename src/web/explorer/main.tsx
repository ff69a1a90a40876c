import '@picocss/pico/css/pico.fluid.classless.blue.min.css';
import { render } from 'preact';
import type { PageData } from '../views/data';
import { LiveApp, ReportApp, TopicsApp } from './apps';
import './explorer.css';
import { embedded } from './report-source';

const page = embedded<PageData>('page');
const root = document.getElementById('explorer')!;
root.replaceChildren();
if (page.kind === 'live') render(<LiveApp />, root);
else if (page.kind === 'run') render(<ReportApp report={page} />, root);
else render(<TopicsApp report={page} />, root);
