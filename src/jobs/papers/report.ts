import type { Paper } from '../../formats/papers/lda-folder';
import type { Review } from '../../formats/review';
import type { Overview } from '../../learn/lda/overview';
import { analyser, type Analysis } from '../../text/analysis';
import type { TopicView } from '../../web/views/data';

/** The words of so many papers explain the stems. */
const SAMPLED_PAPERS = 1000;
const WORDS_PER_STEM = 3;

/** Tells which words a stem stands for, from the first papers. */
export class StemmedWords {
  private readonly counts = new Map<string, number>();
  private readonly wordsOf: (text: string) => string[];
  private papers = 0;

  constructor(private readonly analysis: Analysis) {
    this.wordsOf = analyser({ ...analysis, stem: false, ngrams: 1 });
  }

  add(papers: Review[]): void {
    const wanted = this.analysis.stem ? papers.slice(0, Math.max(0, SAMPLED_PAPERS - this.papers)) : [];
    this.papers += wanted.length;
    for (const word of wanted.flatMap(({ texts }) => texts.flatMap(this.wordsOf))) {
      this.counts.set(word, (this.counts.get(word) ?? 0) + 1);
    }
  }

  /** By stem, the commonest first. */
  byStem(): Map<string, string[]> {
    const stemsOf = analyser(this.analysis);
    const words = new Map<string, string[]>();
    for (const [word] of [...this.counts].sort((a, b) => b[1] - a[1])) {
      const [stem] = stemsOf(word);
      words.set(stem, [...(words.get(stem) ?? []), word].slice(0, WORDS_PER_STEM));
    }
    return words;
  }
}

/** `shares` has each paper's share of each topic. */
export function topicViews(
  { topics }: Overview,
  papers: Paper[],
  shares: Float64Array[],
  words: StemmedWords,
): TopicView[] {
  const byStem = words.byStem();
  return topics.map((topic, number) => ({
    ...topic,
    terms: topic.terms.map((term) => ({ ...term, words: byStem.get(term.term) ?? [] })),
    papers: topic.papers.map((position) => ({
      id: papers[position].id,
      title: papers[position].title,
      share: shares[position][number],
    })),
  }));
}
