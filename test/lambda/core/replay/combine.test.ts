import { combine } from '../../../../lambda/core/replay/combine';
import { parseRule } from '../../../../lambda/core/syntax/rule/parse';

const STATES = { X: 'ALARM', '.': 'OK', '?': 'INSUFFICIENT_DATA' };

/** From a state for each second. */
function timeline(text: string) {
  const changes = [...text].flatMap((each, at) => (each === text[at - 1] ? [] : { at, state: STATES[each] }));
  return { changes, step: 60, window: 60 };
}

const children = new Map(
  Object.entries({ a: timeline('XXX..?XX.X'), b: timeline('.XXX.?..XX'), c: timeline('..XXXX.X..') }),
);

test.each([
  ['ALARM(a) OR ALARM(b)', 'XXXX..XXXX'],
  ['ALARM(a) AND ALARM(b)', '.XX......X'],
  ['ALARM(c) AND NOT OK(a)', '..X..X.X..'],
  ['AT_LEAST(2, ALARM, (a, b, c))', '.XXX...X.X'],
  ['AT_LEAST(70%, NOT OK, (a, b, c))', '..X..X....'],
])('%s is %s', (rule, expected) => {
  expect(combine(parseRule(rule), children, 0).changes).toEqual(timeline(expected).changes);
});
