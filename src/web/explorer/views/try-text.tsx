import type { VNode } from 'preact';
import { useContext, useEffect, useState } from 'preact/hooks';
import type { DecidingTerm } from '../../../learn/predict/explanation';
import type { MayAbstain, Prediction } from '../../../learn/predict/verdict';
import { confidence, score } from '../format';
import { Bar, Card, CategoryLink, Columns, TermLink, useKept } from '../parts/basics';
import { Table, type Column } from '../parts/table';
import { ConnectionContext } from '../source';

type Answer = MayAbstain<Prediction>;

/** Below this, an answer is more likely wrong than right. */
const LEAST_SURE = 0.5;

const SCORES: Column<[string, number]>[] = [
  { name: 'Category', value: ([name]) => name, cell: ([name]) => <CategoryLink name={name} /> },
  { name: 'Score', value: ([, value]) => value, cell: ([, value]) => score(value) },
];

function Verdict({ answer }: { answer: Answer }): VNode {
  if (!answer.familiar) return <>No answer: this text is unlike all that the model has learned from.</>;
  if (answer.category === null) {
    return <>No answer: the confidence of {confidence(answer.confidence)} is below --min-confidence.</>;
  }
  const labels = answer.labels ?? [{ name: answer.category, confidence: answer.confidence }];
  const named = labels.map(({ name, confidence: own }) => (
    <span key={name} class="label">
      {own < LEAST_SURE ? (
        <>
          Perhaps <CategoryLink name={name} />
        </>
      ) : (
        <strong>
          <CategoryLink name={name} />
        </strong>
      )}
      , with a confidence of {confidence(own)}.{' '}
    </span>
  ));
  return <>{named}</>;
}

function Reasons({ answer: { scores, terms } }: { answer: Answer }): VNode {
  const deciding: Column<DecidingTerm>[] = [
    { name: 'Deciding term', value: ({ term }) => term, cell: ({ term }) => <TermLink term={term} /> },
    {
      name: 'Weight',
      value: ({ weight }) => weight,
      cell: ({ weight }) => <Bar share={weight / terms[0].weight}>{score(weight)}</Bar>,
    },
  ];
  return (
    <Columns>
      <Table
        name="Scores of the text"
        columns={SCORES}
        rows={Object.entries(scores).sort((a, b) => b[1] - a[1])}
        first={5}
      />
      {terms.length > 0 && <Table name="Deciding terms" columns={deciding} rows={terms} first={5} />}
    </Columns>
  );
}

export function TryText(): VNode {
  const { source, version } = useContext(ConnectionContext);
  const [text, setText] = useKept('text', '');
  const [asked, setAsked] = useState<{ text: string }>();
  const [outcome, setOutcome] = useState<{ of: object; answer?: Answer; error?: string }>();
  // Only what belongs to the text in the box is shown.
  const isAsked = asked?.text === text;
  const current = isAsked && outcome?.of === asked ? outcome : undefined;
  useEffect(() => {
    const settle = (result: object): void => setOutcome({ of: asked!, ...result });
    let isLatest = true;
    if (asked) {
      source.predict!(asked.text).then(
        (answer) => isLatest && settle({ answer }),
        (error: Error) => isLatest && settle({ error: error.message }),
      );
    }
    return () => {
      isLatest = false;
    };
  }, [asked]);
  // The cause of an error may have gone with a change on the server.
  useEffect(() => {
    if (current?.error) setAsked({ text });
  }, [version]);
  if (!source.predict) {
    return (
      <Card
        title="Try a text"
        note='A report cannot run its model. "chistream serve" on its folder can, and so can "chistream predict".'
      />
    );
  }
  const submit = (event: Event): void => {
    event.preventDefault();
    setAsked({ text });
  };
  return (
    <Card title="Try a text">
      <form class="try" onSubmit={submit}>
        <textarea
          rows={2}
          dir="auto"
          required
          aria-label="Text to classify"
          placeholder="Type or paste a text"
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
        />
        <button type="submit">Classify</button>
      </form>
      <p role="status" class="verdict" aria-busy={isAsked && !current}>
        {isAsked && !current && 'Classifying'}
        {current?.error}
        {current?.answer && <Verdict answer={current.answer} />}
      </p>
      {current?.answer?.familiar && <Reasons answer={current.answer} />}
    </Card>
  );
}
