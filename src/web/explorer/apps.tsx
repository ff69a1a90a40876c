import type { ComponentChildren, VNode } from 'preact';
import { useContext, useMemo } from 'preact/hooks';
import type { Overview, RunReport, TopicsReport } from '../views/data';
import { LiveConnection } from './connection';
import { apiUrl } from './live-source';
import { Loading, View } from './parts/basics';
import { Freshness } from './parts/freshness';
import { SearchBox } from './parts/search-box';
import { reportSource } from './report-source';
import { addressOf, useRoute, type Route } from './routes';
import { ConnectionContext, useData } from './source';
import { CategoriesView } from './views/categories';
import { CategoryView } from './views/category';
import { GridView } from './views/grid';
import { ModelView } from './views/model';
import { OverviewView } from './views/overview';
import { PipelineView } from './views/pipeline';
import { TermsView, TermView } from './views/term';
import { TopicsView, TopicView } from './views/topics';

interface Tab {
  name: string;
  /** The first is where it leads. */
  views: string[];
}

const RUN_TABS: Tab[] = [
  { name: 'Overview', views: ['', 'overview'] },
  { name: 'Categories', views: ['categories', 'category'] },
  { name: 'Term', views: ['term'] },
  { name: 'Model', views: ['model'] },
  { name: 'Pipeline', views: ['pipeline'] },
];
const GRID_TAB: Tab = { name: 'Grid', views: ['grid'] };

function Header({ tabs, route, children }: { tabs: Tab[]; route: Route; children?: ComponentChildren }): VNode {
  return (
    <header>
      <button class="skip" onClick={() => document.querySelector('h1')?.focus()}>
        Skip to the content
      </button>
      <nav aria-label="Views">
        <strong>chistream</strong>
        {tabs.map(({ name, views }) => (
          <a key={name} href={addressOf(views[0])} aria-current={views.includes(route.view) ? 'page' : undefined}>
            {name}
          </a>
        ))}
      </nav>
      {children}
    </header>
  );
}

const NoSuchView = (): VNode => (
  <View title="No such view">
    <p>
      There is nothing at this address. <a href={addressOf('')}>Go to the first view.</a>
    </p>
  </View>
);

function viewOfRun({ view, name, category }: Route, overview: Overview): VNode {
  switch (view) {
    case '':
    case 'overview':
      return <OverviewView overview={overview} />;
    case 'categories':
      return <CategoriesView overview={overview} />;
    case 'category':
      return <CategoryView name={name} overview={overview} />;
    case 'term':
      return name ? <TermView term={name} category={category} /> : <TermsView overview={overview} />;
    case 'model':
      return <ModelView />;
    case 'grid':
      return <GridView />;
    case 'pipeline':
      return <PipelineView overview={overview} />;
    default:
      return <NoSuchView />;
  }
}

function RunExplorer(): VNode {
  const route = useRoute();
  const { pulse } = useContext(ConnectionContext);
  const overview = useData(['overview'], (source) => source.overview());
  return (
    <>
      <Header tabs={overview.data?.hasGrid ? [...RUN_TABS, GRID_TAB] : RUN_TABS} route={route}>
        <SearchBox overview={overview.data} />
        <Freshness overview={overview.data} />
      </Header>
      <main key={JSON.stringify([route.view, route.name])}>
        <Loading of={overview}>{(data) => viewOfRun(route, data)}</Loading>
      </main>
      {pulse && (
        <footer>
          <a href={apiUrl('openapi.json')}>The API has the same results as JSON.</a>
        </footer>
      )}
    </>
  );
}

export const LiveApp = (): VNode => (
  <LiveConnection>
    <RunExplorer />
  </LiveConnection>
);

export function ReportApp({ report }: { report: RunReport }): VNode {
  const connection = useMemo(() => ({ source: reportSource(report), version: 'report' }), [report]);
  return (
    <ConnectionContext.Provider value={connection}>
      <RunExplorer />
    </ConnectionContext.Provider>
  );
}

export function TopicsApp({ report }: { report: TopicsReport }): VNode {
  const route = useRoute();
  const isTopic = route.view === 'topic' && /^\d+$/.test(route.name) && Number(route.name) < report.topics.length;
  const others = route.view === '' ? <TopicsView report={report} /> : <NoSuchView />;
  return (
    <>
      <Header tabs={[{ name: 'Topics', views: ['', 'topic'] }]} route={route} />
      <main key={route.name}>{isTopic ? <TopicView report={report} number={Number(route.name)} /> : others}</main>
    </>
  );
}
