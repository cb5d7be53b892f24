import { CloudWatchReader } from '../../lambda/aws/alarm-reader';
import { checkRequest } from '../../lambda/core/request/parse-request';
import { previewApp } from '../app/preview-app';
import { InputError } from '../errors';
import { asFlag, requestOf, type SourceFlags } from '../flags';
import { withProgress } from '../output/terminal';
import { connect, placeOf } from '../place';
import { previewOf, UNKNOWN_OWNER, type Preview } from '../preview';
import { AlarmFile } from './alarm-file';
import { claimingClones } from './readers';

/** One preview for the flags, or one for each CloneAlarms of an app. */
export async function loadPreviews(
  flags: SourceFlags,
  { readsHistory }: { readonly readsHistory: boolean },
): Promise<Preview[]> {
  checkFlags(flags);
  const { app, fromFile } = flags;
  const file = fromFile === undefined ? undefined : await AlarmFile.read(fromFile, { mayBeEmpty: app !== undefined });
  const previews = await withProgress('Reading alarms', async (onMeasured) => {
    const history = readsHistory ? { onMeasured } : undefined;
    if (app !== undefined)
      return previewApp(app, { ...flags, connect: (region) => connect(flags, region), file, history });
    const aws = connect(flags);
    const request = requestOf(flags);
    const reader = claimingClones(file?.readerFor(request) ?? new CloudWatchReader(aws), request);
    const operation = { owner: UNKNOWN_OWNER, phase: 'create', isNewStack: true, request } as const;
    const preview = await previewOf(aws, reader, operation, history);
    const place = await placeOf(preview.draft?.existing.values() ?? [], file && !history ? undefined : aws);
    return [{ ...preview, place }];
  });
  return previews.map((preview) => {
    // An excluded alarm may be among those that could not be read or named.
    const isPartial = file?.hasNextToken || preview.isIncomplete;
    const notes = preview.notes.filter(({ code }) => !isPartial || code !== 'exclusion-unused');
    return { ...preview, notes, caveats: [...(file?.caveats ?? []), ...preview.caveats] };
  });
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
