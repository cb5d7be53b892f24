import { checkBakes } from './bake';
import { outcomes } from './world';

test('a bake never succeeds past a firing, and a rollback never waits or fails because of a bake', async () => {
  await checkBakes(1, 150);
  for (const outcome of ['baked', 'bake failed', 'bake stopped']) expect(outcomes.get(outcome)).toBeGreaterThan(30);
});
