import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import type { Overview, Pulse, RejectedView, StageView } from '../../views/data';
import { counted, whole } from '../format';
import { Card, Facts, Loading, View } from '../parts/basics';
import { Table, type Column } from '../parts/table';
import { ConnectionContext, useData } from '../source';

function stateOf({ lag, isAbsent, problems }: StageView): string {
  if (isAbsent) return 'absent';
  if (problems.length > 0) return 'waiting';
  return lag === 0 ? 'up to date' : 'behind';
}

const STAGES: Column<StageView>[] = [
  { name: 'Stage', value: ({ name }) => name },
  {
    name: 'State',
    value: stateOf,
    cell: (stage) => <span class={stage.problems.length > 0 ? 'trouble' : undefined}>{stateOf(stage)}</span>,
  },
  { name: 'Lag', value: ({ lag }) => lag, cell: ({ lag }) => (lag === null ? 'unknown' : counted(lag, 'offset')) },
  { name: 'Why', value: ({ problems }) => problems.join('; '), isProse: true },
];

function StagesCard({ pulse }: { pulse?: Pulse }): VNode {
  if (pulse?.source !== 'kafka') {
    return (
      <Card
        title="Stages"
        note='This is the result of a job that has ended. "chistream serve --brokers" shows the stages of a pipeline.'
      />
    );
  }
  const { stages, halted, outage } = pulse;
  return (
    <Card
      title="Stages"
      note="A lag is in offsets of the stage's input. For tokenize an offset is about a record, and for the later stages a batch."
    >
      {halted && <p class="trouble">The pipeline has stopped: {halted}</p>}
      {stages ? (
        <Table name="Stages" columns={STAGES} rows={stages} />
      ) : (
        <p>{outage?.reason ?? 'Asking the broker.'}</p>
      )}
    </Card>
  );
}

type Group = RejectedView['reasons'][number];
type Rejected = Group['first'][number] & { code: string };

const CODES: Column<Group>[] = [
  { name: 'Code', value: ({ code }) => code },
  { name: 'Records', value: ({ records }) => records },
  { name: 'The first reason', value: ({ first }) => first[0].reason, isProse: true },
];

const RECORDS: Column<Rejected>[] = [
  { name: 'File or partition', value: ({ file }) => file },
  { name: 'Line or offset', value: ({ line }) => line },
  { name: 'Reason', value: ({ reason }) => reason, isProse: true },
  { name: 'Code', value: ({ code }) => code, isOnlyInCsv: true },
];

function Rejections({ rejected: { read, reasons }, where }: { rejected: RejectedView; where: string }): VNode {
  if (read === 0) return <Card title="Rejected records" note="There are none." />;
  const records = reasons.flatMap(({ code, first }) => first.map((record) => ({ ...record, code })));
  return (
    <>
      <Card
        title="Rejected records"
        note={`By their cause, among the first ${whole(read)}. ${where} has all of them, as they were written.`}
      >
        <Table name="Rejections by cause" columns={CODES} rows={reasons} />
      </Card>
      <Card title="The first of each cause">
        <Table
          name="Rejected records"
          columns={RECORDS}
          rows={records}
          keyOf={(record) => JSON.stringify(record)}
          first={10}
        />
      </Card>
    </>
  );
}

export function PipelineView({ overview: { counts } }: { overview: Overview }): VNode {
  const { pulse } = useContext(ConnectionContext);
  const rejected = useData(['rejected'], (source) => source.rejected());
  return (
    <View title="Pipeline">
      <Facts
        of={{
          Counted: whole(counts?.reviews ?? 0),
          // A snapshot does not know of the records that ingest has rejected.
          Rejected: whole(Math.max(counts?.rejected ?? 0, rejected.data?.read ?? 0)),
          Skipped: counts?.skipped !== undefined && whole(counts.skipped),
        }}
      />
      <StagesCard pulse={pulse} />
      <Loading of={rejected}>
        {(data) => (
          <Rejections
            rejected={data}
            where={pulse?.source === 'kafka' ? '"chistream dead-letters"' : 'rejected.jsonl'}
          />
        )}
      </Loading>
    </View>
  );
}
