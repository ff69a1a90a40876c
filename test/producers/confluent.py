"""Writes and reads Kafka records with Confluent's own Python client.

usage: confluent.py produce BROKERS REGISTRY TOPIC avro|json|protobuf < reviews.jsonl
       confluent.py top-terms BROKERS REGISTRY TOPIC
"""
import json
import sys

from confluent_kafka import Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory, text_format, timestamp_pb2

AVRO = {
    "type": "record",
    "name": "Ticket",
    "namespace": "help.desk",
    "fields": [
        {"name": "id", "type": "long"},
        {"name": "opened", "type": {"type": "long", "logicalType": "timestamp-micros"}},
        {"name": "body", "type": ["null", "bytes", "string"], "default": None},
        {"name": "label", "type": ["int", "string", {"type": "enum", "name": "Queue", "symbols": ["none"]}]},
    ],
}

JSON_SCHEMA = {
    "$schema": "https://json-schema.org/draft/2020-12/schema",
    "title": "Ticket",
    "type": "object",
    "properties": {
        "body": {"type": "string", "connect.index": 0},
        "label": {"type": "string", "connect.index": 1},
        "opened": {"type": "string", "format": "date-time"},
    },
}

# The ticket is the second message of its file, its category is an enum, and it imports another file.
PROTOBUF = """
name: "ticket.proto" package: "help.desk" syntax: "proto3" dependency: "google/protobuf/timestamp.proto"
enum_type {
  name: "Queue"
  value { name: "queue0" number: 0 } value { name: "queue1" number: 1 } value { name: "queue2" number: 2 }
}
message_type { name: "Customer" field { name: "text" number: 1 type: TYPE_STRING label: LABEL_OPTIONAL } }
message_type {
  name: "Ticket"
  field { name: "id" number: 1 type: TYPE_UINT64 label: LABEL_OPTIONAL }
  field { name: "body" number: 2 type: TYPE_STRING label: LABEL_OPTIONAL }
  field { name: "label" number: 3 type: TYPE_ENUM type_name: ".help.desk.Queue" label: LABEL_OPTIONAL }
  field { name: "opened" number: 4 type: TYPE_MESSAGE type_name: ".google.protobuf.Timestamp" label: LABEL_OPTIONAL }
}
"""


# One topic gets all three kinds, which one subject could not hold.
def subject_of(kind):
    return {"subject.name.strategy": lambda context, _name: f"{context.topic}-{kind}"}


def serializer_of(kind, registry):
    """A serializer, and the function that makes its value from a text and a category."""
    if kind == "avro":
        return AvroSerializer(registry, json.dumps(AVRO), conf=subject_of(kind)), lambda body, label: {
            "id": 2**62 + 1, "opened": 1_700_000_000_000_000, "body": body, "label": label
        }
    if kind == "json":
        return JSONSerializer(json.dumps(JSON_SCHEMA), registry, conf=subject_of(kind)), lambda body, label: {
            "body": body, "label": label, "opened": "2024-05-01T10:00:00Z"
        }
    file = text_format.Parse(PROTOBUF, descriptor_pb2.FileDescriptorProto())
    descriptor = descriptor_pool.Default().AddSerializedFile(file.SerializeToString())
    ticket = message_factory.GetMessageClass(descriptor.message_types_by_name["Ticket"])
    return ProtobufSerializer(ticket, registry, conf=subject_of(kind)), lambda body, label: ticket(
        id=2**63 + 1, body=body, label=label, opened=timestamp_pb2.Timestamp(seconds=1_700_000_000)
    )


def produce(brokers, registry, topic, kind):
    serialize, value_of = serializer_of(kind, registry)
    producer = Producer({"bootstrap.servers": brokers})
    for number, review in enumerate(map(json.loads, sys.stdin)):
        value = value_of(review["reviewText"], review["category"])
        producer.produce(topic, key=str(number), value=serialize(value, SerializationContext(topic, MessageField.VALUE)))
    if producer.flush(60):
        sys.exit("not all records were delivered")


def top_terms(brokers, registry, topic):
    deserialize = AvroDeserializer(registry)
    consumer = Consumer({"bootstrap.servers": brokers, "group.id": topic, "enable.partition.eof": True})
    consumer.assign([TopicPartition(topic, 0, 0)])
    newest = {}
    while True:
        record = consumer.poll(60)
        if record.error():
            if record.error().code() != KafkaError._PARTITION_EOF:
                sys.exit(str(record.error()))
            break
        newest[record.key().decode()] = deserialize(record.value(), SerializationContext(topic, MessageField.VALUE))
    consumer.close()
    json.dump(newest, sys.stdout)


if __name__ == "__main__":
    command, brokers, url, *rest = sys.argv[1:]
    {"produce": produce, "top-terms": top_terms}[command](brokers, SchemaRegistryClient({"url": url}), *rest)
