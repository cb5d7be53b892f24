import * as path from 'node:path';
import { AssetStaging, FileAssetPackaging, Stack } from 'aws-cdk-lib';
import { Code, type CodeConfig } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { THIS_COPY } from '../shared-state';

/**
 * The provider's bundle as an asset. `Code.fromAsset` would load the S3 and KMS modules, a third of our synthesis time.
 */
export class BundledCode extends Code {
  /** Empty until a function has been given this code. */
  hash = '';

  bind(scope: Construct): CodeConfig {
    const stack = Stack.of(scope);
    const sourcePath = path.join(THIS_COPY.folder, 'dist', 'provider');
    const staging = new AssetStaging(scope, 'Code', { sourcePath });
    this.hash = staging.assetHash;
    const { bucketName, objectKey } = stack.synthesizer.addFileAsset({
      packaging: FileAssetPackaging.ZIP_DIRECTORY,
      sourceHash: staging.assetHash,
      fileName: staging.relativeStagedPath(stack),
      displayName: 'CloneAlarms provider',
    });
    return { s3Location: { bucketName, objectKey } };
  }
}
