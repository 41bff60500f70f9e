// The part of Apple's `os` that the runtime uses, as its reference declares it. Nothing runs it.

@available(macOS 10.12, iOS 10, *)
public final class OSLog {
  public init(subsystem: String, category: String) {}
}

@available(macOS 10.12, iOS 10, *)
public struct OSLogType: Sendable {
  public static let `default`: OSLogType = OSLogType()
  public static let info: OSLogType = OSLogType()
  public static let debug: OSLogType = OSLogType()
  public static let error: OSLogType = OSLogType()
}

// swift-format-ignore: AlwaysUseLowerCamelCase
@available(macOS 10.12, iOS 10, *)
public func os_log(
  _ message: StaticString, dso: UnsafeRawPointer? = #dsohandle, log: OSLog, type: OSLogType,
  _ args: any CVarArg...
) {}
