import { LIMITS } from '../../limits';
import { hasSeveralLabels, labelsIn } from '../../text/label-sets';
import type { Names } from '../../text/names';
import { BadRecord } from '../review';

/**
 * Adds a category to those seen, within the limit. Going past it nearly always means that the wrong field was taken.
 */
export function admitCategory(seen: Names, category: string): void {
  if (hasSeveralLabels(category)) return labelsIn(category).forEach((label) => admitCategory(seen, label));
  if (seen.list.length >= LIMITS.categories && !seen.has(category)) {
    throw new BadRecord(
      'too-many-categories',
      `there are more categories than the limit of ${LIMITS.categories}; name the right field with --category-field`,
    );
  }
  seen.idOf(category);
}
