import { Hono } from 'hono';
import { validationOfModel } from '../formats/validations';
import type { PipelineWatch } from './pipeline-watch';
import type { ServedResults } from './served-results';
import type { Pulse } from './views/data';
import { categoryTermsOf, modelViewOf, overviewOf, type Shown } from './views/from-results';
import { categoryView, listingsOf } from './views/joins';

function shownOf(results: ServedResults): Shown {
  const { snapshot, summary, validations, model, grid, whyNoModel } = results;
  const validation =
    model?.sequence === undefined
      ? undefined
      : validationOfModel(validations, { sequence: model.sequence, time: model.info.time });
  const served = model && { ...model.info, validation };
  return {
    snapshot,
    summary,
    validations,
    assessment: results.assessment ?? model?.assessment,
    grid,
    served,
    whyNoModel,
  };
}

function versionOf({ snapshot, validations, model, texts, replacements }: ServedResults): string {
  return [
    replacements,
    snapshot?.time,
    validations.at(-1)?.time,
    model?.info.id,
    model?.info.pinned,
    Boolean(texts),
  ].join();
}

/** What the live page asks for. It is no part of the API, and changes with the page. */
export function viewRoutes(results: ServedResults, watch: PipelineWatch | undefined): Hono {
  return new Hono()
    .get('/pulse', async (c) => {
      const state = results.isCatchingUp ? {} : await watch?.read();
      const { snapshot, isCatchingUp } = results;
      const pulse: Pulse = {
        source: watch ? 'kafka' : 'folder',
        version: versionOf(results),
        now: Date.now(),
        isCatchingUp,
        snapshot: snapshot && { time: snapshot.time, settled: snapshot.settled },
        ...state,
      };
      return c.json(pulse);
    })
    .get('/overview', (c) => c.json(overviewOf(shownOf(results))))
    .get('/category', (c) => {
      const shown = shownOf(results);
      const [terms] = categoryTermsOf(shown, c.req.query('name') ?? '');
      return c.json(terms ? categoryView(terms, shown.assessment) : null);
    })
    .get('/listings', (c) => {
      const shown = shownOf(results);
      return c.json(listingsOf(c.req.query('term') ?? '', categoryTermsOf(shown), overviewOf(shown).trends));
    })
    .get('/model', (c) => c.json(modelViewOf(shownOf(results))))
    .get('/rejected', async (c) => c.json(await results.rejected()));
}
