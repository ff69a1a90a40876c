import { classifyOptions } from '../../config/services';
import { runClassify } from '../../jobs/services/classify';
import { defineCommand } from '../command';

export const command = defineCommand({
  summary: 'Classify the records of one topic into another, each exactly once. Any number of replicas can run.',
  example:
    'chistream classify --from tickets --to tickets.classified --brokers localhost:9092 --registry http://localhost:8081',
  options: classifyOptions,
  run: (_, values) => runClassify(values),
});
