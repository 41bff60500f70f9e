// The encoding of sizes, UUIDs, URLs and pairs. A `place` is the field or parameter, for errors.

import Foundation

@_spi(Generated)
extension Frame {
  @inlinable public mutating func writeInt(_ value: Int) throws { try writeInt64(Int64(value)) }

  @inlinable public mutating func readInt(in place: StaticString) throws -> Int {
    let value = try readInt64()
    guard let exact = Int(exactly: value) else {
      throw Frame.invalid("\(value) is out of range for `Int`", in: place)
    }
    return exact
  }

  public mutating func writeUUID(_ value: UUID) throws {
    try reserve(16).storeBytes(of: value.uuid, as: uuid_t.self)
  }

  public mutating func readUUID() throws -> UUID {
    UUID(uuid: try consume(16).loadUnaligned(as: uuid_t.self))
  }

  public mutating func writeURL(_ value: URL) throws {
    try writeString(value.absoluteString)
  }

  /// The error leaves the text out, since a URL may hold a password.
  public mutating func readURL(in place: StaticString) throws -> URL {
    let text = try readString()
    guard let url = URL(string: text), url.absoluteString == text else {
      throw Frame.invalid("Foundation refuses a URL, or would change it", in: place)
    }
    return url
  }

  @inlinable public mutating func writePair<First, Second>(
    _ pair: (First, Second), first: (inout Frame, First) throws -> Void,
    second: (inout Frame, Second) throws -> Void
  ) throws {
    try first(&self, pair.0)
    try second(&self, pair.1)
  }

  @inlinable public mutating func writeHashablePair<First, Second>(
    _ pair: HashablePair<First, Second>, first: (inout Frame, First) throws -> Void,
    second: (inout Frame, Second) throws -> Void
  ) throws {
    try writePair((pair.first, pair.second), first: first, second: second)
  }

  @inlinable public mutating func readPair<First, Second>(
    first: (inout Frame) throws -> First, second: (inout Frame) throws -> Second
  ) throws -> (First, Second) {
    (try first(&self), try second(&self))
  }

  @inlinable public mutating func readHashablePair<First, Second>(
    first: (inout Frame) throws -> First, second: (inout Frame) throws -> Second
  ) throws -> HashablePair<First, Second> {
    HashablePair(try first(&self), try second(&self))
  }

  @usableFromInline
  static func invalid(_ message: String, in place: StaticString) -> RopewayError {
    RopewayError(.invalid, "\(message) (in \(place))")
  }
}
