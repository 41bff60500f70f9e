import Foundation
internal import RopewayWaist

/// A way for frames to cross. Every feature works on both.
public enum Lane: Sendable {
  /// The C ABI: the fastest.
  case direct
  /// UniFFI's generated glue.
  case uniffi

  static func fromEnvironment() throws -> Lane {
    switch getenv("ROPEWAY_LANE").map({ String(cString: $0) }) ?? "" {
    case "", "direct": return .direct
    case "uniffi": return .uniffi
    case let name:
      throw RopewayError(.invalid, "ROPEWAY_LANE is \"\(name)\": set it to direct or uniffi")
    }
  }
}

/// UniFFI's glue. It is in a module of its own, which mocks and previews do without.
package protocol Door {
  static func connect() throws

  static func send(
    waist: UInt64, op: UInt32, selector: UInt32, endpoint: UInt64, a: UInt64, b: UInt64,
    frame: UInt64, length: UInt32, capacity: UInt32
  ) throws -> Int64

  static func call(
    waist: UInt64, endpoint: UInt64, handle: UInt64, origin: UInt64, head: UInt64,
    words: SIMD4<UInt64>
  ) throws -> UInt64
}

extension Door {
  package static func receive(
    op: UInt32, selector: UInt32, a: UInt64, b: UInt64, frame: UInt64, length: UInt32
  ) -> Int64 {
    Host.receive(
      op: op, selector: selector, a: a, b: b, frame: Frame.pointer(frame), length: length)
  }
}

/// One library's waist, through one lane.
struct Port: @unchecked Sendable {
  private let waist: UInt
  private let door: any Door.Type
  let lane: Lane

  init(waist: UnsafeRawPointer, door: any Door.Type, lane: Lane) throws {
    self.waist = UInt(bitPattern: waist)
    self.door = door
    self.lane = lane
    if lane == .uniffi { try door.connect() }
  }

  @inline(__always)
  func send(
    _ op: Int32, _ selector: Int32, endpoint: UInt64, a: UInt64, b: UInt64,
    frame: UnsafeMutableRawPointer?, length: Int, capacity: Int
  ) throws -> Int64 {
    let (op, selector) = (UInt32(bitPattern: op), UInt32(bitPattern: selector))
    let (length, capacity) = (
      UInt32(truncatingIfNeeded: length), UInt32(truncatingIfNeeded: capacity)
    )
    guard lane == .direct, let table = UnsafePointer<RW_Waist>(bitPattern: waist) else {
      return try door.send(
        waist: UInt64(waist), op: op, selector: selector, endpoint: endpoint, a: a, b: b,
        frame: UInt64(UInt(bitPattern: frame)), length: length, capacity: capacity)
    }
    var message = RW_Message(
      op: op, selector: selector, endpoint: endpoint, a: a, b: b,
      frame: frame?.assumingMemoryBound(to: UInt8.self), length: length, capacity: capacity)
    return table.pointee.send(table, receiveDirect, &message)
  }

  /// Calls a method of scalars. `payload` has room for 32 bytes.
  @inline(__always)
  func call(
    _ endpoint: UInt64, _ handle: UInt64, _ origin: UInt64, _ selector: UInt32,
    _ payload: UnsafeMutableRawPointer, _ length: Int
  ) throws -> UInt64 {
    guard lane == .direct, let table = UnsafePointer<RW_Waist>(bitPattern: waist) else {
      // The door takes words, and the width of each.
      let width = { (word: Int) in UInt64(min(8, max(0, length - 8 * word))) << (32 + 8 * word) }
      (payload + length).initializeMemory(as: UInt8.self, repeating: 0, count: 32 - length)
      return try door.call(
        waist: UInt64(waist), endpoint: endpoint, handle: handle, origin: origin,
        head: UInt64(selector) | width(0) | width(1) | width(2) | width(3),
        words: payload.loadUnaligned(as: SIMD4<UInt64>.self))
    }
    return table.pointee.call(
      table, endpoint, handle, origin, selector, payload.assumingMemoryBound(to: UInt8.self),
      UInt32(truncatingIfNeeded: length))
  }
}

private func receiveDirect(_ message: UnsafePointer<RW_Message>?) -> Int64 {
  guard let message = message?.pointee else { return -1 }
  return Host.receive(
    op: message.op, selector: message.selector, a: message.a, b: message.b,
    frame: UnsafeMutableRawPointer(message.frame), length: message.length)
}
