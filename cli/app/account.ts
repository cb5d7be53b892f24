import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import type { Aws } from '../../lambda/aws/clients';

/** The account of the credentials in use. Undefined if that cannot be told; a call that matters will then say why. */
export async function currentAccount({ caller, cloudWatch: { config } }: Aws): Promise<string | undefined> {
  const sts = new STSClient({
    region: config.region,
    credentials: config.credentials,
    profile: config.profile,
    maxAttempts: 1,
  });
  const identity = caller.call('GetCallerIdentity', (options) => sts.send(new GetCallerIdentityCommand(), options));
  return (await identity.catch(() => undefined))?.Account;
}
