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

/// UniFFI's glue. It is in a module of its own, so that this one links with no native library.
package protocol Door {
  static func connect() throws

  static func send(
    waist: UInt64, op: UInt32, selector: UInt32, endpoint: UInt64, a: UInt64, b: UInt64,
    frame: UInt64, length: UInt32, capacity: UInt32
  ) throws -> Int64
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
}

private func receiveDirect(_ message: UnsafePointer<RW_Message>?) -> Int64 {
  guard let message = message?.pointee else { return -1 }
  return Host.receive(
    op: message.op, selector: message.selector, a: message.a, b: message.b,
    frame: UnsafeMutableRawPointer(message.frame), length: message.length)
}
