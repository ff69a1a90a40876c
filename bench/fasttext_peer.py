"""fastText with bigrams: fasttext_peer.py train FILE MODEL | predict FILE MODEL. FILE has a review a line, as JSON."""
import json
import sys
import tempfile
import time

import fasttext

action, path, model_path = sys.argv[1:]
with open(path, encoding="utf-8") as lines:
    reviews = [json.loads(line) for line in lines]
texts = [" ".join(review["reviewText"].lower().split()) for review in reviews]

if action == "train":
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as labelled:
        labelled.writelines(f"__label__{review['category']} {text}\n" for review, text in zip(reviews, texts))
        labelled.flush()
        # With one thread, version 0.9.3 can stop at a NaN.
        model = fasttext.train_supervised(labelled.name, dim=50, epoch=5, lr=0.5, wordNgrams=2, thread=10, verbose=0)
    model.save_model(model_path)
else:
    model = fasttext.load_model(model_path)
    started = time.perf_counter()
    labels, _ = model.predict(texts)
    print(json.dumps({"reviews": len(labels), "seconds": time.perf_counter() - started}))
