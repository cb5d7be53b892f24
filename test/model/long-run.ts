// `npm run test:model [-- SEQUENCES [SEED]]`
import '../support/environment';
import { removeScratchFolders } from '../support/scratch';
import { checkBakes } from './bake';
import { checkSequences } from './sequences';
import { outcomes } from './world';

const [sequences = 10_000, seed = 2] = process.argv.slice(2).map(Number);

void checkSequences(seed, sequences)
  .then(() => checkBakes(seed, sequences / 2))
  .then(() =>
    console.log(`${sequences} sequences passed with seed ${seed}. Stack operations:`, Object.fromEntries(outcomes)),
  )
  .finally(removeScratchFolders);
