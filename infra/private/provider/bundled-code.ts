import * as path from 'node:path';
import { AssetStaging, FileAssetPackaging, Stack } from 'aws-cdk-lib';
import { Code, type CodeConfig } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';

/** The provider's bundle as an asset. `Code.fromAsset` would load the S3 and KMS modules, a third of our synthesis time. */
export class BundledCode extends Code {
  /** Known once a function has the code. */
  hash = '';

  bind(scope: Construct): CodeConfig {
    const stack = Stack.of(scope);
    const sourcePath = path.join(path.dirname(require.resolve('cdk-clone-alarms/package.json')), 'dist', 'provider');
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
