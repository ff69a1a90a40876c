/** What the user says about the fields, where detection needs help. */
export interface FieldOptions {
  /** Empty to detect them. */
  textFields: string[];
  categoryField?: string;
  /** One category for every record. */
  category?: string;
}
