import fc from 'fast-check';
import { checkRule } from '../../../../lambda/core/syntax/rule/limits';
import { parseRule } from '../../../../lambda/core/syntax/rule/parse';
import { canonicalRule, printRule } from '../../../../lambda/core/syntax/rule/print';
import { namesIn } from '../../../../lambda/core/syntax/rule/references';
import { combine } from '../../../../lambda/core/replay/combine';
import { childrenInRule } from '../../../../local/cloudwatch/rule-check';
import { ARN } from '../../../support/alarms';

test.each([
  ['ALARM(a) OR ALARM(b) AND OK(c)', 'ALARM("a") OR (ALARM("b") AND OK("c"))'],
  ['((ALARM ( a )))', 'ALARM("a")'],
  ['NOT ALARM(a) AND NOT (TRUE OR false)', 'NOT ALARM("a") AND NOT (TRUE OR FALSE)'],
  [`ALARM(${ARN}a:b/c) OR\n\tOK("${ARN}d (e), f")`, 'ALARM("a:b/c") OR OK("d (e), f")'],
  ['ALARM(OK) AND OK(AND) AND ALARM("NOT")', 'ALARM("OK") AND OK("AND") AND ALARM("NOT")'],
  ['ALARM("say \\"hi\\") OR TRUE")', 'ALARM("say \\"hi\\") OR TRUE")'],
  ['ALARM("a\\b")', 'ALARM(a\\b)'],
  ['AT_LEAST(60%,NOT OK,(a,"b c"))', 'AT_LEAST(60%, NOT OK, ("a", "b c"))'],
])('%j reads as %s', (text, canonical) => expect(canonicalRule(text)).toBe(canonical));

test.each([
  ['ALARM(a)', ['a'], []],
  ['NOT OK(a)', ['a'], []],
  ['NOT ALARM(a) OR OK(b) OR INSUFFICIENT_DATA(c) OR NOT INSUFFICIENT_DATA(d)', [], ['a', 'b', 'c', 'd']],
  ['NOT (OK(a) AND NOT ALARM(b) AND ALARM(c))', ['a', 'b'], ['c']],
  [
    'AT_LEAST(1, ALARM, (a)) AND AT_LEAST(1, NOT OK, (b)) AND AT_LEAST(1, OK, (c)) AND NOT AT_LEAST(1, OK, (d))',
    ['a', 'b', 'd'],
    ['c'],
  ],
  ['ALARM(a) AND NOT ALARM(a)', ['a'], ['a']],
])('in %s the triggers are %j and the guards %j', (text, triggers, guards) => {
  expect([namesIn(parseRule(text), 'trigger'), namesIn(parseRule(text), 'guard')]).toEqual([triggers, guards]);
});

const many = (count: number, name: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => `ALARM(${name(index)})`).join(' OR ');

test.each([
  ['ALARM(a) OR', 'cannot be parsed: expected ALARM, OK or INSUFFICIENT_DATA at character 12, found the end'],
  ['ALARM(a b)', 'cannot be parsed: expected ")" at character 9, found "b)"'],
  ['ALARM(a))', 'cannot be parsed: expected the end at character 9, found ")"'],
  ['ALARM(a)\n', 'starts or ends with white space'],
  [many(101, (index) => `a${index}`), 'names 101 alarms, over the limit of 100'],
  [many(501, () => 'a'), 'has 501 elements, over the limit of 500'],
  [many(50, () => 'a'.repeat(200)), 'has 10546 characters, over the limit of 10240'],
  [many(100, (index) => `a${index}`), undefined],
])('limits, case %#', (text, fault) => expect(checkRule(text)).toBe(fault));

describe('parsing and printing', () => {
  const NAMES = ['a', 'OK', 'x y', 'q"(r), s', 'p:q/r', 'é\\b'];
  const STATES = ['ALARM', 'OK', 'INSUFFICIENT_DATA'];
  const reference = fc
    .tuple(fc.constantFrom(...NAMES), fc.boolean(), fc.constantFrom('', ARN))
    .map(([name, quoted, arn]) => ({
      name,
      text: quoted || /[ "]/.test(name) ? `"${arn}${name.replaceAll('"', '\\"')}"` : arn + name,
    }));
  const state = fc.constantFrom(...STATES);

  // Each rule is made together with its meaning. `binds` tells how tightly, so that brackets can be left out.
  const { rule } = fc.letrec<Record<string, { text: string; binds: number; holds: (states: object) => boolean }>>(
    (tie) => {
      const operand = (inner, binds: number) => (inner.binds < binds ? `(${inner.text})` : inner.text);
      const pair = (word: string, binds: number, method: string) =>
        fc.tuple(tie('rule'), tie('rule')).map((both) => ({
          binds,
          text: both.map((inner) => operand(inner, binds)).join(` ${word} `),
          holds: (states) => both[method]((inner) => inner.holds(states)),
        }));
      return {
        rule: fc.oneof(
          { maxDepth: 5 },
          fc.tuple(state, reference).map(([wanted, { name, text }]) => ({
            binds: 3,
            text: `${wanted}(${text})`,
            holds: (states) => states[name] === wanted,
          })),
          fc.boolean().map((value) => ({ binds: 3, text: value ? 'TRUE' : 'FALSE', holds: () => value })),
          fc
            .tuple(
              fc.constantFrom('1', '2', '50%'),
              fc.boolean(),
              state,
              fc.array(reference, { minLength: 2, maxLength: 4 }),
            )
            .map(([count, not, wanted, list]) => ({
              binds: 3,
              text: `AT_LEAST(${count}, ${not ? 'NOT ' : ''}${wanted}, (${list.map(({ text }) => text).join(',')}))`,
              holds: (states) =>
                list.filter(({ name }) => (not ? states[name] !== wanted : states[name] === wanted)).length >=
                (count === '50%' ? list.length / 2 : Number(count)),
            })),
          tie('rule').map((inner) => ({
            binds: 3,
            text: `NOT ${operand(inner, 3)}`,
            holds: (states) => !inner.holds(states),
          })),
          tie('rule').map((inner) => ({ ...inner, binds: 3, text: `( ${inner.text} )` })),
          pair('AND', 2, 'every'),
          pair('OR', 1, 'some'),
        ),
      };
    },
  );

  test("keep a rule's meaning and its children", () => {
    const property = fc.property(
      rule,
      fc.record(Object.fromEntries(NAMES.map((name) => [name, state]))),
      ({ text, holds }, states) => {
        const timelines = new Map(
          NAMES.map((name) => [name, { changes: [{ at: 0, state: states[name] }], step: 60, window: 60 }]),
        );
        for (const printed of [printRule(parseRule(text)), canonicalRule(text)]) {
          expect(combine(parseRule(printed), timelines as never, 0).changes[0].state).toBe(
            holds(states) ? 'ALARM' : 'OK',
          );
          expect(childrenInRule(printed)).toEqual(childrenInRule(text));
          expect(canonicalRule(printed)).toBe(canonicalRule(text));
        }
      },
    );
    fc.assert(property, { seed: 7, numRuns: 2000 });
  });
});
