import * as v from 'valibot';
import { MAX_BAKE_SECONDS, type BakeRequest } from '../../core/request/bake';
import { tryParseRequest } from '../../core/request/parse-request';
import type { Request } from '../../core/request/request';

const request = v.pipe(
  v.unknown(),
  v.transform(tryParseRequest),
  v.custom<Request>((parsed) => parsed !== undefined),
);

const schema = v.object({
  bakeSeconds: v.pipe(v.unknown(), v.transform(Number), v.minValue(1), v.maxValue(MAX_BAKE_SECONDS)),
  rootStackId: v.optional(v.string()),
  watched: v.optional(v.array(v.object({ logicalId: v.string(), request })), []),
});

export function parseBakeRequest(properties: unknown): BakeRequest {
  const parsed = v.safeParse(schema, properties);
  if (parsed.success) return parsed.output;
  throw new Error(
    `The bake's property ${v.getDotPath(parsed.issues[0])} is not valid. Remove any override of it, and deploy again.`,
  );
}
