import type { TermAnswer, TermQuestion } from '../formats/texts/answer';
import type { Written } from '../formats/texts/block';
import type { TextSettings } from '../formats/texts/file';
import { answerOf, isAskedFor, type Example } from './answer';
import { Marker } from './marks';
import { patternsOf } from './patterns';
import { countIn, newTally } from './tally';
import { shortlistOf } from './variety';

/** Some texts, as plain data. */
export interface ReportTexts extends TextSettings {
  reviews: Written<string>[];
  complete: boolean;
}

/** Does what `TermSearch` does, for few texts, with nothing that a browser lacks. Throws InputError. */
export function searchPlainly(question: TermQuestion, { reviews, complete, ...settings }: ReportTexts): TermAnswer {
  const patterns = patternsOf(question.term, settings.analysis, question.isListed);
  const marker = new Marker(settings.analysis);
  const tally = newTally();
  const matches = patterns.map((): Example[] => []);
  reviews.forEach((review, row) => {
    const { category, texts, time } = review;
    let found = 0;
    patterns.forEach((pattern, i) => {
      if (!texts.some((text) => marker.marksOf(text, pattern).length > 0)) return;
      found |= 1 << i;
      if (isAskedFor(question, category)) matches[i].push({ review, category, time: time ?? -Infinity, hash: row });
    });
    countIn(tally, category, Math.floor((time ?? NaN) / settings.stepMs), found);
  });
  const examples = matches.map((own) => shortlistOf(own, question.limit));
  return answerOf(question, settings, { patterns, tally, examples, complete });
}
