import type { MetricDefinition } from '../definition';
import { coverageOf } from './coverage';

/** Whether the clone is in ALARM exactly when its source is. */
export function firesWithSource(source: MetricDefinition, clone: MetricDefinition): boolean {
  return coverageOf(source, clone) === 'always' && coverageOf(clone, source) === 'always';
}
