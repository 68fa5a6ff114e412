WARNING: target access pattern will not be sequential
<Results>
<Profile><TimeSpans><TimeSpan><Duration>3</Duration><Warmup>5</Warmup><Cooldown>0</Cooldown>
<Targets><Target><Path>D:\test.dat</Path><DisableOSCache>true</DisableOSCache><RequestCount>4</RequestCount></Target></Targets>
</TimeSpan></TimeSpans></Profile>
<TimeSpan>
<TestTimeSeconds>3.00</TestTimeSeconds><ThreadCount>2</ThreadCount><RequestCount>0</RequestCount>
<Latency><AverageTotalMilliseconds>4.000</AverageTotalMilliseconds><LatencyStdev>0.500</LatencyStdev>
<Bucket><Percentile>0</Percentile><TotalMilliseconds>1.000</TotalMilliseconds></Bucket>
<Bucket><Percentile>50</Percentile><TotalMilliseconds>3.900</TotalMilliseconds></Bucket>
<Bucket><Percentile>99</Percentile><TotalMilliseconds>6.000</TotalMilliseconds></Bucket>
<Bucket><Percentile>100</Percentile><TotalMilliseconds>9.000</TotalMilliseconds></Bucket>
</Latency>
<Iops>
<Bucket SampleMillisecond="1000" Read="2000" Write="1000" Total="3000"/>
<Bucket SampleMillisecond="2000" Read="1000" Write="500" Total="1500"/>
<Bucket SampleMillisecond="3000" Read="1000" Write="500" Total="1500"/>
</Iops>
<Thread><Id>0</Id><Target><Path>D:\test.dat</Path><ReadBytes>8192000</ReadBytes><ReadCount>2000</ReadCount><WriteBytes>4096000</WriteBytes><WriteCount>1000</WriteCount></Target></Thread>
<Thread><Id>1</Id><Target><Path>D:\other.dat</Path><ReadBytes>8192000</ReadBytes><ReadCount>2000</ReadCount><WriteBytes>4096000</WriteBytes><WriteCount>1000</WriteCount></Target></Thread>
</TimeSpan>
</Results>
