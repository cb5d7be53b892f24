import { selectAppStacks } from '../../cli/app/stack-selection';

const STACKS = [
  { path: 'Shared', name: 'Shared' },
  { path: 'Shop', name: 'shop-live' },
  { path: 'Prod/Api', name: 'Prod-Api' },
  { path: 'Prod/Web', name: 'Prod-Web' },
  { path: 'Beta/Api', name: 'Beta-Api' },
];

test.each([
  [['Prod/Api'], 'Prod/Api'],
  [['Prod-Api'], 'Prod/Api'],
  [['Prod/Api (Prod-Api)'], 'Prod/Api'],
  [['Shop', 'shop-live'], 'Shop'],
  [['*'], 'Shared Shop'],
  [['**'], 'Shared Shop Prod/Api Prod/Web Beta/Api'],
  [['*/Api'], 'Prod/Api Beta/Api'],
  [['Prod-*'], 'Prod/Api Prod/Web'],
  [['Prod/{Api,Web}'], 'Prod/Api Prod/Web'],
  [['Prod/*', '!*/Web'], 'Prod/Api'],
  [['!Prod/**'], 'Shared Shop Beta/Api'],
])('%j selects %s', (patterns, paths) => {
  expect(selectAppStacks(STACKS, patterns).map(({ path }) => path)).toEqual(paths.split(' '));
});

test.each([
  [['Shared', 'Prod'], 'The app has no stack "Prod". It has: Shared, Shop (shop-live), Prod/Api (Prod-Api), '],
  [[''], 'The app has no stack "".'],
  [['!**'], '--stack leaves out every stack.'],
])('%j is refused', (patterns, message) => {
  expect(() => selectAppStacks(STACKS, patterns)).toThrow(message);
});
