import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type { Overview, Pulse } from '../../views/data';
import { age, counted, moment } from '../format';
import { addressOf } from '../routes';
import { ConnectionContext } from '../source';

function ofStages({ stages, halted }: Pulse): { text: string; isTrouble?: boolean } | undefined {
  if (halted) return { text: 'The pipeline has stopped.', isTrouble: true };
  if (!stages) return undefined;
  const absent = stages.filter(({ isAbsent }) => isAbsent).map(({ name }) => name);
  if (absent.length > 0) return { text: `No replica of ${absent.join(', ')} is running.`, isTrouble: true };
  const behind = stages.find(({ lag }) => lag);
  return { text: behind ? `${behind.name} is ${counted(behind.lag!, 'offset')} behind.` : 'All input is counted.' };
}

/** How old the result is, and what keeps it from being newer. */
export function Freshness({ overview }: { overview?: Overview }): VNode | null {
  const { pulse, isCutOff } = useContext(ConnectionContext);
  const time = pulse?.snapshot?.time ?? overview?.counts?.time;
  if (pulse?.source !== 'kafka') {
    return time === undefined ? null : (
      <p class="freshness">{`${pulse ? "A run's folder" : 'A report'} of ${moment(time)}.`}</p>
    );
  }
  const stages = isCutOff ? undefined : ofStages(pulse);
  const when =
    time !== undefined && (isCutOff ? `Snapshot of ${moment(time)}.` : `The snapshot is ${age(pulse.now - time)} old.`);
  return (
    <p class="freshness">
      {when || 'There is no snapshot yet.'} {pulse.snapshot?.settled === false && 'It is not exact. '}
      {stages && (
        <a href={addressOf('pipeline')} class={stages.isTrouble ? 'trouble' : undefined}>
          {stages.text}
        </a>
      )}
    </p>
  );
}
