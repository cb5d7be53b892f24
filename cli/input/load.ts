import { CloudWatchReader } from '../../lambda/aws/alarm-reader';
import { Caller, type Patience } from '../../lambda/aws/caller';
import { createClients, type Aws } from '../../lambda/aws/clients';
import { checkRequest } from '../../lambda/core/request/parse-request';
import { previewApp } from '../app/preview-app';
import { InputError } from '../errors';
import { asFlag, requestOf, type SourceFlags } from '../flags';
import { withProgress } from '../output/terminal';
import { previewOf, UNKNOWN_OWNER, type Preview } from '../preview';
import { readAlarmFile } from './alarm-file';
import { claimingClones, MemoryReader } from './readers';

/** A person is waiting, and a denial is not a new role taking effect. */
const PATIENCE: Patience = { attempts: 4, throttles: 20, denial: 0 };

/** One preview for the flags, or one for each CloneAlarms of an app. */
export async function loadPreviews(
  flags: SourceFlags,
  { readsHistory }: { readonly readsHistory: boolean },
): Promise<Preview[]> {
  checkFlags(flags);
  const { app, fromFile, profile } = flags;
  // The SDK does not read AWS_DEFAULT_REGION, which the AWS CLI and the CDK do.
  const { AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  const connect = (region = flags.region || AWS_REGION || AWS_DEFAULT_REGION || undefined): Aws => ({
    ...createClients({ region, profile }),
    caller: new Caller(PATIENCE),
  });
  const saved = fromFile === undefined ? undefined : await readAlarmFile(fromFile, { mayBeEmpty: app !== undefined });
  const file = saved && new MemoryReader(saved.alarms);
  const previews = await withProgress('Reading alarms', async (onMeasured) => {
    const history = readsHistory ? { onMeasured } : undefined;
    if (app !== undefined) return previewApp(app, { ...flags, connect, file, history });
    const aws = connect();
    const request = requestOf(flags);
    const reader = claimingClones(file ?? new CloudWatchReader(aws), request);
    return [
      await previewOf(aws, reader, { owner: UNKNOWN_OWNER, phase: 'create', isNewStack: true, request }, history),
    ];
  });
  return previews.map((preview) => ({ ...preview, caveats: [...(saved?.caveats ?? []), ...preview.caveats] }));
}

function checkFlags(flags: SourceFlags): void {
  if (flags.app !== undefined) return;
  if (flags.stack || flags.parameter) throw new InputError('--stack and --parameter need --app.');
  if (!flags.alarm && !flags.namePrefix && !flags.tag && flags.fromFile === undefined) {
    throw new InputError('Say which alarms to clone, with --app, --alarm, --name-prefix, --tag or --from-file.');
  }
  if (flags.fromFile !== undefined && (flags.tag || flags.inheritTags)) {
    throw new InputError(
      'The output of describe-alarms has no tags, so --tag and --inherit-tags need the account, not --from-file.',
    );
  }
  if (flags.calibrate && (flags.days ?? 1) < 1) throw new InputError('Calibration needs --days of 1 or more.');
  const messages = checkRequest(requestOf(flags)).map(({ message }) =>
    message.replace(/\b[a-z]+(?:[A-Z][a-z]+)+\b(?!")/g, asFlag),
  );
  if (messages.length > 0) throw new InputError(messages.join(' '));
}
