import { checkSequences } from './sequences';
import { outcomes } from './world';

test('random deploys, edits and faults change no foreign alarm, and leave exactly the planned clones', async () => {
  await checkSequences(1, 200);
  for (const status of [
    'CREATE_COMPLETE',
    'UPDATE_COMPLETE',
    'UPDATE_ROLLBACK_COMPLETE',
    'ROLLBACK_COMPLETE',
    'DELETE_COMPLETE',
    'synced',
    'eased',
  ]) {
    expect(outcomes.get(status)).toBeGreaterThan(30);
  }
  expect(outcomes.get('kept its floor')).toBeGreaterThan(5);
});
