import { EventEmitter } from 'node:events';
import { decodeModel, modelIdOf } from '../../formats/output/model';
import { Predictor } from '../../learn/predict/predictor';

/** The model that all tasks of a replica use. A new one takes over between two fetches. */
export class CurrentModel {
  served?: { id: string; predictor: Predictor };
  private readonly changes = new EventEmitter().setMaxListeners(0);

  /** Returns whether it is another model than before. If it cannot be read, this throws, and the old one stays. */
  use(bytes: Buffer): boolean {
    const id = modelIdOf(bytes);
    if (id === this.served?.id) return false;
    this.served = { id, predictor: Predictor.of(decodeModel(bytes)) };
    this.changes.emit('change');
    return true;
  }

  /** Returns the function that ends the calls. */
  onChange(listener: () => void): () => void {
    this.changes.on('change', listener);
    return () => this.changes.off('change', listener);
  }
}
