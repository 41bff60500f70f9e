// The encoding of values, for generated code. `docs/protocol.md` describes it.

import Foundation

@_spi(Generated)
extension Frame {
  @inlinable mutating func writeNumber<Number: FixedWidthInteger & BitwiseCopyable>(_ value: Number)
    throws
  {
    try reserve(MemoryLayout<Number>.size).storeBytes(of: value.littleEndian, as: Number.self)
  }

  @inlinable mutating func readNumber<Number: FixedWidthInteger & BitwiseCopyable>() throws
    -> Number
  {
    try consume(MemoryLayout<Number>.size).loadUnaligned(as: Number.self).littleEndian
  }

  @inlinable public mutating func writeInt8(_ value: Int8) throws { try writeNumber(value) }
  @inlinable public mutating func writeInt16(_ value: Int16) throws { try writeNumber(value) }
  @inlinable public mutating func writeInt32(_ value: Int32) throws { try writeNumber(value) }
  @inlinable public mutating func writeInt64(_ value: Int64) throws { try writeNumber(value) }
  @inlinable public mutating func writeUInt8(_ value: UInt8) throws { try writeNumber(value) }
  @inlinable public mutating func writeUInt16(_ value: UInt16) throws { try writeNumber(value) }
  @inlinable public mutating func writeUInt32(_ value: UInt32) throws { try writeNumber(value) }
  @inlinable public mutating func writeUInt64(_ value: UInt64) throws { try writeNumber(value) }
  @inlinable public mutating func writeFloat(_ value: Float) throws {
    try writeNumber(value.bitPattern)
  }
  @inlinable public mutating func writeDouble(_ value: Double) throws {
    try writeNumber(value.bitPattern)
  }
  @inlinable public mutating func writeBool(_ value: Bool) throws { try writeUInt8(value ? 1 : 0) }

  @inlinable public mutating func readInt8() throws -> Int8 { try readNumber() }
  @inlinable public mutating func readInt16() throws -> Int16 { try readNumber() }
  @inlinable public mutating func readInt32() throws -> Int32 { try readNumber() }
  @inlinable public mutating func readInt64() throws -> Int64 { try readNumber() }
  @inlinable public mutating func readUInt8() throws -> UInt8 { try readNumber() }
  @inlinable public mutating func readUInt16() throws -> UInt16 { try readNumber() }
  @inlinable public mutating func readUInt32() throws -> UInt32 { try readNumber() }
  @inlinable public mutating func readUInt64() throws -> UInt64 { try readNumber() }
  @inlinable public mutating func readFloat() throws -> Float {
    Float(bitPattern: try readNumber())
  }
  @inlinable public mutating func readDouble() throws -> Double {
    Double(bitPattern: try readNumber())
  }
  @inlinable public mutating func readBool() throws -> Bool { try readUInt8() != 0 }

  @inlinable mutating func writeBytes(_ bytes: UnsafeRawBufferPointer) throws {
    try writeUInt32(UInt32(clamping: bytes.count))
    UnsafeMutableRawBufferPointer(start: try reserve(bytes.count), count: bytes.count).copyMemory(
      from: bytes)
  }

  public mutating func writeData(_ value: Data) throws {
    try value.withUnsafeBytes { try writeBytes($0) }
  }

  public mutating func readData() throws -> Data {
    let count = try readCount()
    return Data(bytes: try consume(count), count: count)
  }

  @inlinable public mutating func writeString(_ value: String) throws {
    var value = value
    try value.withUTF8 { try writeBytes(UnsafeRawBufferPointer($0)) }
  }

  @inlinable public mutating func readString() throws -> String {
    let count = try readCount()
    return String(
      decoding: UnsafeRawBufferPointer(start: try consume(count), count: count), as: UTF8.self)
  }

  /// Writes whole seconds, rounded down, and the nanoseconds that remain.
  private mutating func writeSeconds<Whole: FixedWidthInteger & BitwiseCopyable>(
    _ value: Double, as _: Whole.Type, _ what: String, _ place: StaticString
  ) throws {
    var whole = value.rounded(.down)
    var nanos = ((value - whole) * 1e9).rounded()
    if nanos == 1e9 { (whole, nanos) = (whole + 1, 0) }
    // The greatest value that Rust can send rounds up to a Double just out of range.
    guard let seconds = whole == Double(Whole.max) ? Whole.max : Whole(exactly: whole) else {
      throw Frame.invalid("\(value) seconds is out of range for \(what) in Rust", in: place)
    }
    try writeNumber(seconds)
    try writeUInt32(UInt32(nanos))
  }

  public mutating func writeTimeInterval(_ value: TimeInterval, in place: StaticString) throws {
    try writeSeconds(value, as: UInt64.self, "a duration", place)
  }

  public mutating func readTimeInterval() throws -> TimeInterval {
    try Double(readUInt64()) + Double(readUInt32()) / 1e9
  }

  public mutating func writeDate(_ value: Date, in place: StaticString) throws {
    try writeSeconds(value.timeIntervalSince1970, as: Int64.self, "a time", place)
  }

  public mutating func readDate() throws -> Date {
    Date(timeIntervalSince1970: try Double(readInt64()) + Double(readUInt32()) / 1e9)
  }

  @inlinable public mutating func writeOptional<T>(
    _ value: T?, _ write: (inout Frame, T) throws -> Void
  )
    throws
  {
    try writeBool(value != nil)
    if let value { try write(&self, value) }
  }

  @inlinable public mutating func readOptional<T>(_ read: (inout Frame) throws -> T) throws -> T? {
    try readBool() ? read(&self) : nil
  }

  /// Writes an array or a set.
  @inlinable public mutating func writeAll<Values: Collection>(
    _ values: Values, _ write: (inout Frame, Values.Element) throws -> Void
  ) throws {
    try writeUInt32(UInt32(clamping: values.count))
    for value in values { try write(&self, value) }
  }

  @inlinable public mutating func readArray<T>(_ read: (inout Frame) throws -> T) throws -> [T] {
    let count = try readCount()
    var items: [T] = []
    // An element can be far larger in memory than in the frame.
    items.reserveCapacity(min(count, (16 << 20) / MemoryLayout<T>.stride))
    for _ in 0..<count { items.append(try read(&self)) }
    return items
  }

  @inlinable public mutating func readSet<T: Hashable>(
    in place: StaticString, _ read: (inout Frame) throws -> T
  ) throws
    -> Set<T>
  {
    let items = try readArray(read)
    let set = Set(items)
    guard set.count == items.count else { throw Frame.mergedKeys(in: place) }
    return set
  }

  @inlinable public mutating func writeDictionary<Key, Value>(
    _ values: [Key: Value], key: (inout Frame, Key) throws -> Void,
    value: (inout Frame, Value) throws -> Void
  ) throws {
    try writeAll(values) { frame, entry in
      try key(&frame, entry.key)
      try value(&frame, entry.value)
    }
  }

  @inlinable public mutating func readDictionary<Key: Hashable, Value>(
    in place: StaticString, key: (inout Frame) throws -> Key, value: (inout Frame) throws -> Value
  ) throws -> [Key: Value] {
    try Dictionary(readArray { (try key(&$0), try value(&$0)) }) { _, _ in
      throw Frame.mergedKeys(in: place)
    }
  }

  /// Swift takes strings that are canonically equivalent for equal, and Rust does not.
  @usableFromInline static func mergedKeys(in place: StaticString) -> RopewayError {
    invalid("a map or set has keys that are equal in Swift", in: place)
  }

  /// Writes a record or enum, one level deeper. The library limits the depth of what it sends.
  @inlinable public mutating func nested(_ write: (inout Frame) throws -> Void) throws {
    guard levelsLeft > 0 else { throw tooDeep }
    levelsLeft &-= 1
    try write(&self)
    levelsLeft &+= 1
  }

  @usableFromInline var tooDeep: RopewayError {
    RopewayError(.limit, "a value is nested over the limit of \(endpoint.maxDepth) deep")
  }
}
