// The account and Region that a command looks at, and the clients for them.
import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { Caller, type Patience } from '../lambda/aws/caller';
import { createClients, type Aws } from '../lambda/aws/clients';
import type { Alarm } from '../lambda/core/alarm/alarm';
import { parseAlarmArn } from '../lambda/core/request/naming';

/** A person is waiting, so a denied call is not retried, as it is for the provider's new role. */
const PATIENCE: Patience = { attempts: 4, throttles: 20, denial: 0 };

/** A part is absent where it cannot be told, as for a file of alarms without ARNs. */
export interface Place {
  readonly account?: string;
  readonly region?: string;
}

/** Clients for a stack's own Region if it has one, and otherwise for the Region that the user chose. */
export function connect(flags: { readonly region?: string; readonly profile?: string }, stackRegion?: string): Aws {
  // The SDK does not read AWS_DEFAULT_REGION, which the AWS CLI and the CDK do.
  const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  const region = stackRegion || flags.region || AWS_REGION || AWS_DEFAULT_REGION || undefined;
  return { ...createClients({ region, profile: flags.profile }), caller: new Caller(PATIENCE) };
}

/** The account of the credentials. Undefined if STS does not answer; the next call that matters will then say why. */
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

export function currentRegion({ cloudWatch }: Aws): Promise<string | undefined> {
  return cloudWatch.config.region().catch(() => undefined);
}

/** Where these alarms are. Their ARNs tell without a call; if none has an ARN, `aws` is asked. */
export async function placeOf(alarms: Iterable<Pick<Alarm, 'arn'>>, aws?: Aws): Promise<Place> {
  for (const { arn } of alarms) {
    const { account, region } = parseAlarmArn(arn) ?? {};
    if (account && region) return { account, region };
  }
  return aws ? { account: await currentAccount(aws), region: await currentRegion(aws) } : {};
}

/** Such as "Shop/Clones in account 123456789012, us-east-1". Empty if nothing is known. */
export function headingOf(subject: string | undefined, { account, region }: Place = {}): string {
  const where = [account && `account ${account}`, region].filter(Boolean).join(', ');
  return subject === undefined ? where.replace(/^a(?=ccount)/, 'A') : [subject, where].filter(Boolean).join(' in ');
}
