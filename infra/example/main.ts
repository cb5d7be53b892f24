import { App } from 'aws-cdk-lib';
import { addExample } from './example';

addExample(new App());
