/* What the live page says of a pipeline's stages and its dead letters. */
import type { Rejection } from '../../formats/review';
import type { Session } from '../../runtime/kafka/client/connection/session';
import { openRejections } from '../../runtime/kafka/dead-letters/dead-letters';
import type { Deployment } from '../../runtime/kafka/deployment/deployment';
import type { ResultsFollower } from '../../runtime/kafka/deployment/results-follower';
import { lags } from '../../runtime/kafka/deployment/status';
import { lagReader, type LagReader } from '../../web/lag';
import { PipelineWatch, type PipelineState } from '../../web/pipeline-watch';
import type { RejectedView } from '../../web/views/data';
import { rejectedViewOf } from '../../web/views/from-results';
import { stageStatus } from '../kafka/status';

const MOST_DEAD_LETTERS = 10_000;
const DEAD_LETTERS_FRESH_MS = 5000;

async function stateOf(session: Session, deployment: Deployment): Promise<PipelineState> {
  const { lag, waiting, absent, routes, halted } = await stageStatus(session, deployment);
  const needed = Object.keys(lag).filter((name) => name !== 'train' || deployment.settings.vectors);
  const stages = needed.map((name) => ({
    name,
    lag: lag[name],
    isAbsent: name in absent,
    problems: waiting[name] ?? (name in absent ? [absent[name]] : []),
  }));
  const ofRoutes = routes.map(({ stage, from, to, lag, problems }) => ({
    name: `${stage} ${from} to ${to}`,
    lag,
    isAbsent: false,
    problems,
  }));
  return { stages: [...stages, ...ofRoutes], halted: halted ?? undefined };
}

async function deadLettersOf(deployment: Deployment): Promise<RejectedView> {
  const found: Rejection[] = [];
  await deployment.withSession(async (session) => {
    for await (const page of openRejections(session, deployment)) {
      if (found.push(...page.map((rejection) => ({ ...rejection, raw: '' }))) >= MOST_DEAD_LETTERS) break;
    }
  });
  return rejectedViewOf(found);
}

export function watchPipeline(follower: ResultsFollower): {
  lag: LagReader;
  watch: PipelineWatch;
  rejected(): Promise<RejectedView>;
} {
  let last: { answer: Promise<RejectedView>; staleAt: number } | undefined;
  return {
    lag: lagReader(() => follower.ask(lags)),
    watch: new PipelineWatch(() => follower.ask(stateOf)),
    rejected() {
      if (last && performance.now() < last.staleAt) return last.answer;
      const answer = follower
        .ask((_, deployment) => deadLettersOf(deployment))
        .finally(() => {
          last!.staleAt = performance.now() + DEAD_LETTERS_FRESH_MS;
        });
      last = { answer, staleAt: Infinity };
      return answer;
    },
  };
}
