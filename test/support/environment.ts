import { devNull } from 'node:os';

// No test may reach a real account, whatever the shell has set.
for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) delete process.env[name];
// No test uses TLS, and each child process would read the certificates as it starts.
delete process.env.NODE_EXTRA_CA_CERTS;
Object.assign(process.env, {
  AWS_ENDPOINT_URL: 'http://127.0.0.1:1',
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_EC2_METADATA_DISABLED: 'true',
  AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
  AWS_CONFIG_FILE: devNull,
  AWS_SHARED_CREDENTIALS_FILE: devNull,
  // The example's test turns it back on. Elsewhere it would take most of the time.
  CDK_VALIDATION: 'false',
  CDK_DISABLE_STACK_TRACE: '1',
});
