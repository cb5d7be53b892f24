import { createClients } from './aws/clients';
import { createHandler } from './handler';

export const handler = createHandler(createClients(), (line) => process.stdout.write(`${line}\n`), process.env);
